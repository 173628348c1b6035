// Walks in a process that is short of descriptors.
import assert from "node:assert/strict";
import { walk } from "../../mod.ts";
import { defaultAdapter } from "../../src/adapters/detect.ts";
import { sample } from "../../src/adapters/streams.ts";
import { inChild, RIGHTS, withDescriptors } from "../support/child.ts";
import { walkWithFree } from "../support/descriptors.ts";
import { only, program, run, RUNTIME, test } from "../support/runtime.ts";
import { GIT, huge, many, nested, sh, wide, withTree } from "../support/trees.ts";

test("a deep tree and a wide one finish under ulimit -n 64, streamed or not", async () => {
  await withTree({}, async (root) => {
    sh("mkdir -p $(printf 'd/%.0s' $(seq 1000)) w; cd w; seq 50000 | xargs mkdir", root);
    for (const stream of [false, true]) {
      for (const how of ["finish", "sync"]) {
        const argv = [...program("count"), root, JSON.stringify({ stream }), how];
        const { stdout, stderr } = await run(withDescriptors(64)(argv));
        assert.deepEqual([stdout, stderr], ['{"count":51002,"open":0}\n', ""]);
      }
    }
  }, "memory");
});

test("on Node, directories too large to be read whole keep to ulimit -n 64, and are closed", () => {
  const names = many(30, () => "", "x".repeat(150));
  return withTree({ ...nested(70, {}, names), ...many(70, () => names) }, async (root) => {
    for (const how of ["finish", "sync", "break", "abort", "throw", "end"]) {
      const argv = [...program("count"), root, '{"stream":true}', how];
      const { stdout, stderr } = await run(withDescriptors(64)(argv));
      const count = how === "finish" || how === "sync" ? 4341 : 3000;
      assert.deepEqual([JSON.parse(stdout), stderr], [{ count, open: 0 }, ""], how);
    }
  });
}, only("node"));

test("300 walks with gitignore() at once all finish under ulimit -n 256", () =>
  withTree(many(12, () => ({ ".gitignore": "n0", ...many(4, () => many(2)) })), async (root) => {
    const body = async ({ walk, gitignore }, root, stream) => {
      const one = () => walk(root, { exclude: gitignore(), stream }).toArray();
      const results = await Promise.allSettled(Array.from({ length: 300 }, one));
      return [...new Set(results.map(({ value, reason }) => value?.length ?? reason.message))];
    };
    for (const deno of RIGHTS) {
      for (const stream of [false, true]) {
        const options = { deno, wrap: withDescriptors(256) };
        assert.deepEqual(await inChild(body, [root, stream], options), [97], `${deno} ${stream}`);
      }
    }
  }));

test("with few descriptors free, workers neither end the process nor take the last", () =>
  withTree(wide(), async (root) => {
    // What one worker and two would take, and on Deno too few for one, and enough.
    const counts = { node: [1, 5, 10], bun: [1, 2, 4], deno: [1, 6, 22] }[RUNTIME];
    const narrow = RUNTIME === "deno" ? [[`--allow-read=${root}`]] : [];
    for (const deno of [...RIGHTS, ...narrow]) {
      for (const free of counts) {
        const found = await inChild(walkWithFree, [root, free], {
          deno,
          wrap: withDescriptors(128),
        });
        assert.deepEqual(found, [4841, 4841], `${deno} ${free}`);
      }
    }
  }));

test("walks that read in different ways take turns with the last descriptor", () =>
  withTree(many(20, () => many(20, () => ({}))), async (root) => {
    const body = async ({ walk, fs, takeAll }, root) => {
      await walk(root).toArray();
      const held = takeAll(fs, root);
      fs.closeSync(held.pop());
      const ways = Array(4).fill([{}, { stream: true }, { readAhead: false }]).flat();
      const results = await Promise.allSettled(ways.map((way) => walk(root, way).toArray()));
      for (const fd of held) fs.closeSync(fd);
      return [...new Set(results.map(({ value, reason }) => value?.length ?? reason.code))];
    };
    for (const deno of RIGHTS) {
      assert.deepEqual(await inChild(body, [root], { deno, wrap: withDescriptors(128) }), [421]);
    }
  }));

test("where stopping its workers frees nothing, a walk still reports EMFILE, under fake timers too", () =>
  withTree(wide(), async (root) => {
    const body = async ({ walk, defaultAdapter }, root, faked) => {
      await walk(root, { stats: true }).toArray();
      if (faked) globalThis.setTimeout = Object.assign(() => {}, { clock: {} });
      let tries = 0;
      const readDir =
        () => (tries++, Promise.reject(Object.assign(new Error(), { code: "EMFILE" })));
      const fs = { ...defaultAdapter(), readDir };
      return [await walk(root, { fs }).toArray().catch(({ code }) => code), tries > 10];
    };
    for (const faked of [false, true]) {
      assert.deepEqual(await inChild(body, [root, faked]), ["EMFILE", true]);
    }
  }, "memory"));

/** A walk with no descriptor free but its workers'. With `lazy`, a listing opens at its first read. */
const reclaiming = (lazy) => () =>
  withTree(wide(), async (root) => {
    const body = async ({ walk, defaultAdapter, fs, takeAll }, root, lazy) => {
      const count = () => fs.readdirSync("/proc/self/fd").length;
      const one = (options = { stats: true }) => walk(root, options).toArray();
      const listing = async function* (path) {
        yield await defaultAdapter().readDir(path, { stream: false });
      };
      const readDir = (path) => Promise.resolve(listing(path));
      await fs.promises.readdir(root);
      const release = defaultAdapter().retain();
      for (const before = count(); count() < before + 2;) await one();
      const held = takeAll(fs, root);
      const { length } = await one(lazy ? { fs: { ...defaultAdapter(), readDir } } : undefined);
      for (const fd of held) fs.closeSync(fd);
      await release();
      return length;
    };
    assert.equal(await inChild(body, [root, lazy], { wrap: withDescriptors(128) }), 4841);
  }, "memory");

test(
  "workers give up their descriptors when the program has taken all the others",
  reclaiming(false),
);

test(
  "workers give up their descriptors to a listing that opens at its first read too",
  reclaiming(true),
);

test("a sampled listing that finds no descriptor at its first read is tried again", () =>
  withTree(many(3, () => many(2)), async (root) => {
    const starved = new Set();
    const listing = async function* (path) {
      if (starved.has(path)) return yield await defaultAdapter().readDir(path);
      starved.add(path);
      throw Object.assign(new Error(), { code: "EMFILE" });
    };
    const fs = { ...defaultAdapter(), readDir: (path) => sample(listing(path)) };
    assert.equal((await walk(root, { fs }).toArray()).length, 10);
    assert.equal(starved.size, 4);
  }));

test("an open listing is read to its end though its worker has stopped and none can start", () =>
  withTree(huge(), async (root) => {
    const body = async ({ walk, fs, takeAll }, root) => {
      const entries = walk(root, { readAhead: false });
      const names = new Set();
      for (let i = 0; i < 300; i++) names.add((await entries.next()).value.name);
      await new Promise((resolve) => setTimeout(resolve, 1200));
      const held = takeAll(fs, root);
      const rest = await entries.toArray();
      for (const fd of held) fs.closeSync(fd);
      for (const { name } of rest) names.add(name);
      return [rest.length, names.size];
    };
    for (const deno of RIGHTS) {
      const options = { deno, wrap: withDescriptors(128) };
      assert.deepEqual(await inChild(body, [root], options), [2201, 2501]);
    }
  }));

test("a stream that holds the last descriptor gives way to its directory's ignore files", () => {
  const tree = {
    ".gitignore": "x*",
    nested: { ".git": GIT, ...huge() },
    own: { ".gitignore": "!*7", ...huge() },
  };
  return withTree(tree, async (root) => {
    const body = async ({ walk, walkSync, gitignore, fs, takeAll }, root) => {
      const count = async (frontEnd) =>
        (await frontEnd(root, { stream: true, exclude: gitignore() }).toArray()).length;
      const counts = [await count(walk)];
      await new Promise((resolve) => setTimeout(resolve, 700));
      const held = takeAll(fs, root);
      fs.closeSync(held.pop());
      counts.push(await count(walkSync), await count(walk));
      counts.push(...await Promise.all([walk, walk, walk].map(count)));
      for (const fd of held) fs.closeSync(fd);
      return counts;
    };
    const counts = await inChild(body, [root], { wrap: withDescriptors(128) });
    assert.deepEqual(counts, Array(6).fill(2755));
  });
});
