// Walks share workers and descriptors. None may run its callbacks in another's async context.
import assert from "node:assert/strict";
import { inChild, RIGHTS } from "../support/child.ts";
import { test } from "../support/runtime.ts";
import { many, wide, withTree } from "../support/trees.ts";

/**
 * In a child: runs `rounds` of `width` walks at once, each with a store of its own. Gives the kinds
 * of callback that ran, and those that saw another store. With `scarce` they share one descriptor.
 */
async function strays(kit, root, { rounds, width, fakeTimers, scarce }) {
  const { walk, DirWalker, defaultAdapter, process } = kit;
  const storage = new (process.getBuiltinModule("node:async_hooks").AsyncLocalStorage)();
  const ran = new Set(), strayed = new Set();
  if (fakeTimers) globalThis.setImmediate = globalThis.setTimeout = () => {};
  let taken = false;
  const oneAtATime = {
    stat: defaultAdapter().stat,
    readDir(path) {
      if (taken) {
        ran.add("EMFILE");
        throw Object.assign(new Error("Too many open files"), { code: "EMFILE" });
      }
      taken = true;
      return defaultAdapter().readDir(path).finally(() => taken = false);
    },
  };
  const one = async (id) => {
    const noting = (kind, result) => () => {
      ran.add(kind);
      if (storage.getStore() !== id) strayed.add(kind);
      return result;
    };
    const options = {
      exclude: noting("exclude", false),
      include: noting("include", true),
      sort: id % 2 === 0 && noting("sort", 0),
      fs: scarce ? oneAtATime : undefined,
    };
    if (id % 3 === 2) {
      const walker = new DirWalker(root, options);
      walker.addEventListener("file", noting("listener"));
      await walker.done;
    } else for await (const _ of walk(root, { ...options, stats: id % 3 === 0 })) noting("loop")();
  };
  for (let id = 0; id < rounds * width;) {
    await Promise.all(Array.from({ length: width }, () => storage.run(id, one, id++)));
  }
  return { ran: [...ran].sort(), strayed: [...strayed] };
}

const NONE = { ran: ["exclude", "include", "listener", "loop", "sort"], strayed: [] };

test("walks that share workers each keep their async context", () =>
  withTree(wide(), async (root) => {
    for (const deno of RIGHTS) {
      for (const fakeTimers of [false, true]) {
        const plan = { rounds: 2, width: 3, fakeTimers };
        assert.deepEqual(
          await inChild(strays, [root, plan], { deno }),
          NONE,
          `${deno} ${fakeTimers}`,
        );
      }
    }
  }));

test("walks that wait for each other's descriptors each keep their async context", () =>
  withTree(many(6, () => many(4, () => many(2))), async (root) => {
    const found = await inChild(strays, [root, { rounds: 1, width: 12, scarce: true }]);
    assert.deepEqual(found, { ran: ["EMFILE", ...NONE.ran], strayed: [] });
  }));
