// A worker that a call holds up, and the requests that wait behind it.

import assert from "node:assert/strict";
import { statSync, writeFileSync } from "node:fs";
import { Pool } from "../../src/adapters/workers/pool.ts";
import { READY, REFUSED } from "../../src/adapters/workers/protocol.ts";
import { inChild, RIGHTS } from "../support/child.ts";
import { NO_HUNG_MOUNT, withHungMount } from "../support/mounts.ts";
import { only, test, until } from "../support/runtime.ts";
import { many, withTree } from "../support/trees.ts";
import { BLOCKING, threads } from "../support/workers.ts";

/** A prelude by which a worker's first request hangs until the file `go` is there. */
const hangsUntil = (go) =>
  `{
  const { now } = Date, { existsSync } = process.getBuiltinModule("node:fs");
  const word = new Int32Array(new SharedArrayBuffer(4));
  Date.now = () => {
    while (!existsSync(${JSON.stringify(go)})) Atomics.wait(word, 0, 0, 10);
    return now();
  };
}`;

test("others' requests go round a stuck worker, which never makes them", () =>
  withTree({ a: { x: "" }, b: { y: "" } }, async (root) => {
    const said = [];
    const pool = new Pool((onMessage) => {
      const messages = [];
      const prelude = said.push(messages) === 1 ? hangsUntil(`${root}/go`) : "";
      return threads(BLOCKING, prelude)((message) => (messages.push(message), onMessage(message)));
    }, { first: 0, further: Infinity, lasting: true });
    const { dev, ino } = statSync(root);
    const list = async (name) => {
      const fields = ["list", "portable", root, `${dev}:${ino}`, 0, 9, 0, `${root}/${name}`];
      return (await pool.submit(fields.join("\0"), false, name))[0].slice(-2);
    };
    const release = pool.retain();
    try {
      pool.demand(1, false);
      await until(() => said[0].includes(READY));
      const held = [list("a")];
      const others = [list("b"), list("b")];
      held.push(list("a"));
      assert.deepEqual(await Promise.all(others), ["y/", "y/"]);
      held.push(list("a"));
      assert.equal(await list("b"), "y/");
      writeFileSync(`${root}/go`, "");
      assert.deepEqual(await Promise.all(held), ["x/", "x/", "x/"]);
      // It is as good as any other again.
      assert.equal(await list("b"), "y/");
      const answers = (messages) =>
        messages.flatMap((one) => one === REFUSED ? "-" : one.at?.(-2) ?? []).join("");
      assert.deepEqual(said.map(answers), ["x---xxy", "yyy"]);
    } finally {
      writeFileSync(`${root}/go`, "");
      await release();
    }
  }));

/** Runs `scene` with a pool of played workers. Its `second` lets that much time pass. */
async function played(scene) {
  const real = globalThis.setTimeout;
  const [timers, workers] = [[], []];
  const spawn = (say) => (workers.push(say), { post() {}, stop() {} });
  const pool = new Pool(spawn, { first: 0, further: Infinity });
  const release = pool.retain();
  // Under another name, the pool would take it for a fake.
  globalThis.setTimeout = function setTimeout(run) {
    timers.push(run);
  };
  let result;
  try {
    result = scene(pool, workers, () => timers.splice(0).forEach((run) => run()));
  } finally {
    globalThis.setTimeout = real;
  }
  await release();
  return await result;
}

test(
  "a worker is stuck only once it has been silent for a second",
  () =>
    played((pool, workers, second) => {
      pool.demand(1, false);
      workers[0](READY);
      for (const owner of "aab") pool.submit("", false, owner);
      workers[0]("");
      second();
      assert.equal(workers.length, 1);
      second();
      assert.equal(workers.length, 2);
    }),
  only("node", "bun"),
);

test(
  "stuck workers are replaced up to twelve, and then a request is told that none saw it",
  () =>
    played(async (pool, workers, second) => {
      let last;
      for (let owner = 0; owner < 13; owner++) {
        last = pool.submit("", false, owner);
        second();
        workers[owner]?.(READY);
      }
      assert.deepEqual([workers.length, await last], [12, null]);
    }),
  only("node", "bun"),
);

test(
  "a walk that hangs on a mount holds up no other, before its abort or after",
  () =>
    withTree(
      { t: { a: many(60, () => many(60)), z: { m: {} } } },
      (cwd) =>
        Promise.all(RIGHTS.map(async (deno) => {
          const body = async ({ walk, process }) => {
            const count = async (options) => (await walk("t/a", options).toArray()).length;
            const ways = [{}, { stats: true }, { stream: true }, { stats: true, readAhead: false }];
            // It starts the workers, and keeps them.
            const warm = walk("t/a", { stats: true });
            for (let i = 0; i < 3000; i++) await warm.next();
            const stopper = new AbortController();
            const hung = walk("t", { stats: true, signal: stopper.signal }).toArray().catch(
              () => {},
            );
            await new Promise((resolve) => setTimeout(resolve, 150));
            const beside = await Promise.all(ways.map(count));
            stopper.abort();
            await hung;
            await warm.return();
            console.log(JSON.stringify([beside, await Promise.all(ways.map(count))]));
            process.kill(process.pid, "SIGKILL"); // Node would wait for the call.
          };
          const killed = (
            argv,
          ) => ["sh", "-c", '"$@"; test $? = 137', "sh", "timeout", "-s9", "20", ...argv];
          const wrap = (argv) => killed(withHungMount("t/z/m", argv));
          const counts = await inChild(body, [], {
            cwd,
            deno: deno[0] === "-A" ? deno : [...deno, "--allow-run"],
            wrap,
          });
          assert.deepEqual(counts, Array(2).fill(Array(4).fill(3661)));
        })),
    ),
  NO_HUNG_MOUNT,
);
