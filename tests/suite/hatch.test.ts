import assert from "node:assert/strict";
import process from "node:process";
import { walk, walkSync } from "../../mod.ts";
import { HATCH_BYTES, openHatch } from "../../src/adapters/workers/hatch.ts";
import { REFUSED } from "../../src/adapters/workers/protocol.ts";
import { inChild } from "../support/child.ts";
import { test } from "../support/runtime.ts";
import { many, withTree } from "../support/trees.ts";
import { BLOCKING, scouted, threads, whileReady } from "../support/workers.ts";

const OPTIONS = { sort: true, stats: true, readAhead: false };
const rowsOf = (entries) => entries.map(({ path, stat }) => [path, stat.type, stat.size, stat.ino]);
const expected = (root) => rowsOf(walkSync(root, { sort: true, stats: true }).toArray());

/** Runs `body` with an adapter whose one worker is ready. */
async function withWorker(calls, body) {
  const { fs, pool, state } = scouted(threads(calls), { first: 0 });
  await whileReady(pool, () => body(fs, state));
}

/** Both sides on this thread, with the worker's there, as after a posted request. */
function sides() {
  const memory = new SharedArrayBuffer(HATCH_BYTES);
  const [front, back] = [openHatch(memory), openHatch(memory)];
  assert.equal(front.ask("too early"), false);
  front.ring(true);
  assert.equal(back.hand("posted"), false);
  return {
    front,
    back,
    ask(request) {
      assert.equal(front.ask(request), true);
      front.ring(true);
      assert.equal(back.next(), request);
    },
  };
}

test("a hatch carries any text and its stats, and a reply outlives the next one", () => {
  const { front, back, ask } = sides();
  const answers = [
    ["I\u{1f332}/I\u00e9//", Float64Array.of(NaN, -1.5, 2 ** 53)],
    ["", new Float64Array(0)],
    "x".repeat(16_384),
  ];
  const replies = answers.map((answer) => {
    ask("list\0/\u{1f332}");
    assert.equal(back.hand(answer), true);
    return front.collect();
  });
  assert.deepEqual(replies, [answers[0], answers[1], [answers[2], undefined]]);
});

test("what is too large, refused or late is left to be posted, by both sides", () => {
  const { front, back, ask } = sides();
  assert.equal(front.ask("x".repeat(16_385)), false);
  for (const answer of ["x".repeat(16_385), ["I/", new Float64Array(HATCH_BYTES / 8)], REFUSED]) {
    ask("list");
    assert.deepEqual([back.hand(answer), front.collect()], [false, undefined]);
  }
  ask("list");
  assert.deepEqual([front.collect(), back.hand("late")], [undefined, false]);

  // The walk may leave before the worker has even seen the request.
  assert.equal(front.ask("unseen"), true);
  front.ring(true);
  assert.deepEqual([front.collect(), back.next(), back.hand("late")], [undefined, "unseen", false]);

  assert.equal(back.next(), undefined);
  assert.equal(front.ask("the worker has gone"), false);
});

test("a walk that waits for each directory posts few of its requests, and one that reads ahead all", () =>
  withTree(many(300, () => ({ f: "1" })), (root) =>
    withWorker(BLOCKING, async (fs, state) => {
      await walk(root, { fs, stats: true }).toArray();
      assert.ok(state.requests > 0 && state.posted === state.requests);
      state.requests = state.posted = 0;
      assert.deepEqual(rowsOf(await walk(root, { fs, ...OPTIONS }).toArray()), expected(root));
      assert.ok(state.requests >= 300 && state.posted < state.requests / 2, `${state.posted}`);
    })));

test("the stats of a streamed directory are posted, even where the walk waits for them", () =>
  withTree(many(12_000), (root) =>
    withWorker(BLOCKING, async (fs, state) => {
      const entries = await walk(root, { fs, stats: true, readAhead: false, stream: true })
        .toArray();
      assert.equal(entries.length, 12_001);
      assert.ok(state.requests > 10);
      assert.equal(state.posted, state.requests);
    })));

test("walks that share a worker each get their own answers, of any size", () =>
  withTree(
    { a: many(200, () => ({ a: "1" })), b: { ...many(200, () => ({ b: "22" })), big: many(1000) } },
    (root) =>
      withWorker(BLOCKING, async (fs) => {
        const roots = [`${root}/a`, `${root}/b`, root];
        const walks = roots.map((dir, at) => walk(dir, { fs, ...OPTIONS, readAhead: at === 2 }));
        const found = await Promise.all(walks.map((entries) => entries.toArray()));
        assert.deepEqual(found.map(rowsOf), roots.map(expected));
        assert.deepEqual(
          rowsOf(await walk(roots[1], { fs, ...OPTIONS }).toArray()),
          expected(roots[1]),
        );
      }),
  ));

test("the event loop turns while a worker is held up, even if the clock has been stopped", () =>
  withTree(many(20, () => ({ f: "" })), (root) => {
    const slow = `((calls) => ({ ...calls, list(path) {
      if (path.endsWith("/n9")) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
      return calls.list(path);
    } }))(${BLOCKING})`;
    return withWorker(slow, async (fs) => {
      let ticks = 0;
      const timer = setInterval(() => ticks++, 1);
      const { now } = performance;
      const { uptime } = process;
      performance.now = process.uptime = () => 0;
      try {
        let meanwhile = 0;
        // A busy machine may hold up this thread too, but not every time.
        for (let tries = 0; tries < 5 && meanwhile <= 2; tries++) {
          const seen = [];
          for await (const entry of walk(root, { fs, ...OPTIONS })) {
            if (entry.name === "n9") ticks = 0;
            if (entry.relativePath === "n9/f") meanwhile = ticks;
            seen.push(entry);
          }
          assert.deepEqual(rowsOf(seen), expected(root));
        }
        assert.ok(meanwhile > 2, `${meanwhile} ticks`);
      } finally {
        clearInterval(timer);
        performance.now = now;
        process.uptime = uptime;
      }
    });
  }));

test("a walk is whole where memory cannot be shared, or this thread may not wait", () =>
  withTree(many(400, () => many(8)), async (root) => {
    const body = async ({ walk }, root) => {
      const count = async () =>
        (await walk(root, { stats: true, readAhead: false }).toArray()).length;
      let refusals = 0;
      Atomics.wait = () => {
        refusals++;
        throw new TypeError("Atomics.wait cannot be called in this context");
      };
      const counts = [];
      // On a busy machine a walk may be over before its worker has started.
      while (refusals === 0) counts[0] = await count();
      await new Promise((resolve) => setTimeout(resolve, 600));
      delete globalThis.SharedArrayBuffer;
      return [...counts, await count()];
    };
    assert.deepEqual(await inChild(body, [root]), [3601, 3601]);
  }));
