// How long a walk that finds no descriptor waits for the others.
import assert from "node:assert/strict";
import { inChild, RIGHTS, withDescriptors } from "../support/child.ts";
import { source, test } from "../support/runtime.ts";
import { huge, many, withTree } from "../support/trees.ts";

/** Calls `scene(stage, ...args)` in a new process. See stage.ts. */
const played = (scene, ...args) =>
  inChild(
    `async (_, path, ...args) => (${scene})((await import(path)).stage(), ...args)`,
    [source("tests/support/stage.ts"), ...args],
  );

const failedAt = (ms) => [...Array(4).fill(`EMFILE at ${ms}`), `done at ${ms}`];

const WAYS = [{}, { readAhead: false }, { lazy: true }, { lazy: true, stream: true }];

test("walks that have no descriptor to wait for report it at once, however listings open", async () => {
  const scene = async ({ needy, pass, timers }, ways) => {
    const said = [...ways, ...ways].map(needy);
    await pass(0);
    return [said, timers.size];
  };
  assert.deepEqual(await played(scene, WAYS), [Array(8).fill(failedAt(0)), 0]);
});

test("a listing or a read that is stuck costs one second in all, not one for each directory", async () => {
  const scene = async ({ needy, pass, holder, hang, timers }, ways, obstacle) => {
    await (obstacle === "read" ? hang() : holder());
    const said = ways.map(needy);
    await pass(1000);
    return [said, timers.size];
  };
  for (const obstacle of ["listing", "read"]) {
    for (const ways of [[{ readAhead: false }], WAYS]) {
      const expected = [ways.map(() => failedAt(1000)), 0];
      assert.deepEqual(await played(scene, ways, obstacle), expected, obstacle);
    }
  }
});

test("later failures, of walks or of workers to start, do not put off the report", async () => {
  const scene = async ({ needy, pass, holder, ignoring, tryWorker, state }) => {
    await holder();
    const said = [];
    while (state.now < 1200) {
      said.push(needy({ root: "n0" })), ignoring(), tryWorker(), await pass(300);
    }
    return said;
  };
  assert.deepEqual(await played(scene), Array(4).fill(["EMFILE at 1000", "done at 1000"]));
});

test("a walk waits for as long as another moves, and goes on as soon as that one is done", async () => {
  const scene = async ({ needy, pass, holder, timers }, sync) => {
    const other = await holder(sync);
    const said = needy();
    for (let steps = 0; steps < 4; steps++) await pass(900), await other.next();
    await other.return();
    await pass(0);
    return [said, timers.size];
  };
  for (const sync of [false, true]) {
    assert.deepEqual(await played(scene, sync), [["done at 3600"], 0], `${sync}`);
  }
});

test("a listing that is closed is taken at once, though other walks are stuck", async () => {
  const scene = async ({ needy, pass, holder, hang }) => {
    const [other] = [await holder(), await holder()];
    const said = needy({ root: "n0" });
    await pass(200);
    hang();
    await pass(0);
    await other.return();
    await pass(0);
    return said;
  };
  assert.deepEqual(await played(scene), ["done at 200"]);
});

test("after a stuck read has come back, walks take turns as before", async () => {
  const scene = async ({ needy, pass, hang, state }, ways) => {
    const answer = hang();
    needy();
    await pass(1000);
    answer();
    await pass(0);
    state.free++;
    const said = ways.map(needy);
    await pass(0);
    return said;
  };
  assert.deepEqual(await played(scene, WAYS), Array(4).fill(["done at 1000"]));
});

test("once a stuck walk moves again, it is waited for again", async () => {
  const scene = async ({ needy, pass, holder }, sync) => {
    const other = await holder(sync);
    const first = needy();
    await pass(1000);
    await other.next();
    const second = needy({ root: "n0" });
    await pass(500);
    await other.return();
    await pass(0);
    return [first, second];
  };
  for (const sync of [false, true]) {
    assert.deepEqual(await played(scene, sync), [failedAt(1000), ["done at 1500"]], `${sync}`);
  }
});

test("walks share a descriptor that the program frees after they have lost patience", async () => {
  const scene = async ({ needy, pass, holder, hang, state }, ways) => {
    await holder();
    hang();
    const first = needy();
    await pass(1000);
    state.free++;
    const said = ways.map(needy);
    await pass(0);
    return [first, said];
  };
  assert.deepEqual(await played(scene, WAYS), [failedAt(1000), Array(4).fill(["done at 1000"])]);
});

test("a failure is not reported if the program has freed a descriptor during the wait", async () => {
  const scene = async ({ needy, pass, holder, state }, ways) => {
    await holder();
    const said = ways.map(needy);
    await pass(500);
    state.free++;
    await pass(500);
    return said;
  };
  assert.deepEqual(await played(scene, WAYS), Array(4).fill(["done at 1000"]));
});

test("a listing that always runs out at its second read is not tried for ever", async () => {
  const scene = async ({ needy, pass, holder }) => {
    await holder();
    const said = needy({ root: "n0", lazy: "late", sort: true });
    await pass(4000);
    return said.map((line) => line.split(" ")[0]);
  };
  assert.deepEqual(await played(scene), ["EMFILE", "done"]);
});

test("workers give way to a walk that has lost patience", async () => {
  const scene = async ({ needy, pass, holder, idleWorker }) => {
    await holder();
    idleWorker();
    const said = needy();
    await pass(1100);
    return said;
  };
  assert.deepEqual(await played(scene), ["done at 1100"]);
});

test("a busy worker is waited for while it answers, and for one second if it is stuck", async () => {
  const scene = async ({ needy, pass, busyWorker }, answers) => {
    const answer = busyWorker();
    const said = needy();
    for (let left = answers; left > 0; left--) await pass(800), answer();
    await pass(1500);
    return said;
  };
  for (const [answers, end] of [[0, 1000], [2, 2700]]) {
    const said = [...Array(4).fill(`EMFILE at ${end}`), `done at ${end}`];
    assert.deepEqual(await played(scene, answers), said);
  }
});

test("a read that hangs delays walks that share the last descriptor once, and they are whole", async () => {
  const scene = async ({ needy, pass, turn, hang, state }, ways) => {
    hang();
    state.free++;
    const said = [];
    for (const way of ways) said.push(needy(way)), await turn(), await turn();
    await pass(1000);
    return said.map((lines) => lines.map((line) => line.split(" ")[0]));
  };
  for (
    const ways of [WAYS, [true, false].map((stream) => ({ lazy: true, stream, readAhead: false }))]
  ) {
    assert.deepEqual(await played(scene, ways), ways.map(() => ["done"]));
  }
});

test("on a real file system too, a paused walk is waited for only once", () =>
  withTree({ held: huge(), needy: many(8, () => ({})) }, async (root) => {
    const body = async ({ walk, fs, takeAll }, root) => {
      const real = setTimeout;
      const begun = async (name, options) => {
        const entries = walk(`${root}/${name}`, { ...options, readAhead: false });
        return await entries.next(), await entries.next(), entries;
      };
      const codes = [];
      const other = await begun("held", { stream: true });
      const needy = await begun("needy", { onError: ({ code }) => codes.push(code) });
      // Idle workers stop meanwhile, and so free nothing later.
      await new Promise((resolve) => real(resolve, 900));
      const held = takeAll(fs, root);
      let waits = 0;
      globalThis.setTimeout = function setTimeout(run, ms) {
        if (ms !== 1000) return real(run, ms);
        return real(() => (waits++, held.push(...takeAll(fs, root)), run()), 50);
      };
      await needy.toArray();
      for (const fd of held) fs.closeSync(fd);
      await other.return();
      return [codes, waits];
    };
    for (const deno of RIGHTS) {
      const found = await inChild(body, [root], { deno, wrap: withDescriptors(128) });
      assert.deepEqual(found, [Array(8).fill("EMFILE"), 1], `${deno}`);
    }
  }));
