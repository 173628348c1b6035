// Deno's calls that take a descriptor wait for a turn. Those of one walk may never come back.

import assert from "node:assert/strict";
import { limiter } from "../../src/adapters/deno/openings.ts";
import { inChild } from "../support/child.ts";
import { only, ROOT, sleep, test, until } from "../support/runtime.ts";
import { many, withTree } from "../support/trees.ts";

test("calls that hang give up their turns, but never hold more than 24 threads", async () => {
  const inTurn = limiter(10);
  const ends = [];
  const ask = (count) =>
    Array.from(
      { length: count },
      () => inTurn(() => 8, () => new Promise((end) => ends.push(end))),
    );
  const first = ask(30);
  assert.equal(ends.length, 8);
  await until(() => ends.length >= 24);
  await sleep(50);
  assert.equal(ends.length, 24);
  while (ends.length > 0) ends.shift()(), await sleep(0);
  await Promise.all(first);

  // Those that came back late have left no turns to spare.
  const second = ask(9);
  assert.equal(ends.length, 8);
  while (ends.length > 0) ends.shift()(), await sleep(0);
  await Promise.all(second);
});

test("calls keep their turns while any of them ends", async () => {
  const real = [globalThis.setTimeout, AbortSignal.timeout];
  const timers = [];
  const ends = [];
  const inTurn = limiter();
  const pass = async () => (timers.splice(0).forEach((run) => run()), await settled());
  const settled = () => new Promise((resolve) => real[0](resolve, 0));
  const playing = (action) => {
    globalThis.setTimeout = function setTimeout(run) {
      timers.push(run);
    };
    AbortSignal.timeout = () => ({ addEventListener: (_, run) => timers.push(run) });
    try {
      return action();
    } finally {
      [globalThis.setTimeout, AbortSignal.timeout] = real;
    }
  };
  playing(() => {
    for (let i = 0; i < 9; i++) inTurn(() => 2, () => new Promise((end) => ends.push(end)));
  });
  ends[0]();
  await settled();
  await playing(pass);
  assert.equal(ends.length, 3);
  await playing(pass);
  assert.equal(ends.length, 5);
});

test(
  "on Deno a walk whose listings hang holds up no other",
  () =>
    withTree({ hung: many(40, () => ({})), sound: many(3, () => many(2)) }, async (cwd) => {
      const body = async ({ walk, denoWith }) => {
        const { promise: freed, resolve: free } = Promise.withResolvers();
        const { promise: full, resolve: fill } = Promise.withResolvers();
        let held = 0;
        const fs = await denoWith({
          async *readDir(path) {
            if (path.includes("/hung/")) ++held === 8 && fill(), await freed;
            yield* Deno.readDir(path);
          },
        });
        const alive = setInterval(() => {}, 1000);
        const hung = walk("hung", { fs }).toArray();
        await full;
        const sound = await walk("sound", { fs }).toArray();
        free();
        clearInterval(alive);
        return [sound.length, (await hung).length];
      };
      assert.deepEqual(await inChild(body, [], { cwd, deno: ["--allow-read"], limit: 20_000 }), [
        10,
        41,
      ]);
    }),
  only("deno"),
);

test(
  "on Deno a check for descriptors that hangs holds one thread, and is given up",
  () =>
    withTree({ t: many(40, () => many(40)) }, async (cwd) => {
      const body = async ({ walk, denoWith }) => {
        const late = [];
        const fs = await denoWith({ open: () => new Promise((resolve) => late.push(resolve)) });
        const first = walk("t", { fs, stats: true });
        while (late.length === 0) await first.next();
        await new Promise((resolve) => setTimeout(resolve, 1300));
        let closed = false;
        late[0]({ close: () => closed = true });
        await first.toArray();
        const asked = late.length;
        await walk("t", { fs, stats: true }).toArray();
        return [asked, closed, late.length];
      };
      const deno = [`--allow-read=${cwd},${ROOT}`];
      assert.deepEqual(await inChild(body, [], { cwd, deno, limit: 20_000 }), [1, true, 2]);
    }),
  only("deno"),
);
