// A file system whose calls wait, as a network's do.
import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { walk, walkSync } from "../../mod.ts";
import { limiter } from "../../src/adapters/deno/openings.ts";
import { Errands, SLOW_CALLS } from "../../src/adapters/readers/errands.ts";
import { makePace, RUN_MS } from "../../src/adapters/workers/pace.ts";
import { ROW } from "../../src/adapters/workers/protocol.ts";
import { inChild, RIGHTS, withDescriptors } from "../support/child.ts";
import { NO_FUSE, withFuse } from "../support/fuse.ts";
import { only, sleep, test, until } from "../support/runtime.ts";
import { many, wide, withTree } from "../support/trees.ts";
import { ACCESSES, BLOCKING, scouted, slowClock, threads } from "../support/workers.ts";

/** Gives what says how a new pace stands after calls that took `times`, in ms. */
function paced(note, insists = false) {
  return (times) => {
    const { now } = Date;
    let clock = 0;
    Date.now = () => Math.floor(clock);
    try {
      const pace = makePace(RUN_MS, RUN_MS);
      pace.beginStats(insists);
      for (const ms of times) clock += ms, note(pace);
      return pace.stalled ? "stalled" : pace.slow ? "slow" : "quick";
    } finally {
      Date.now = now;
    }
  };
}

const repeated = (count, ...times) => Array(count).fill(times).flat();

test("calls are slow if they keep waiting, and not if the thread loses its core", () => {
  const listings = paced((pace) => pace.listed(8));
  assert.equal(listings(repeated(12, 3)), "slow");
  assert.equal(listings(repeated(120, 1)), "slow");
  assert.equal(listings(repeated(5000, 0.3)), "quick");
  assert.equal(listings([5000, 5000, 5000]), "quick");
  assert.equal(listings(repeated(100, 50, ...repeated(20, 0.02))), "quick");
  assert.equal(paced((pace) => pace.listed(1000))(repeated(100, 5)), "quick");

  const stat = (pace) => pace.statted();
  assert.equal(paced(stat)(repeated(40, 1)), "stalled");
  assert.equal(paced(stat, true)(repeated(40, 1)), "slow");
  assert.equal(paced(stat)(repeated(5000, 0.1)), "quick");

  // After a stall, the last time is the wait for the next request.
  const next = (gap) => {
    let left = 40;
    return paced((pace) => left-- > 0 ? pace.statted() : pace.beginStats(false))([
      ...repeated(40, 1),
      gap,
    ]);
  };
  assert.deepEqual([next(1), next(50)], ["stalled", "quick"]);
});

/** A walk with stats, by workers whose first `calls` are slow. Gives the harness and its requests. */
async function walkSlowly(root, calls, harness, options = {}) {
  const requests = [];
  const onRequest = (text) => (requests.push(text.split("\0")), text);
  const spawn = threads(BLOCKING, slowClock(calls));
  const made = scouted(spawn, { first: 0, onRequest, ...harness });
  const release = made.pool.retain();
  const rows = (entries) => entries.map(({ path, stat }) => `${path} ${stat.ino}`).sort();
  try {
    made.pool.demand(1, false);
    await until(() => made.pool.ready > 0);
    const entries = await walk(root, { fs: made.fs, stats: true, ...options }).toArray();
    assert.deepEqual(rows(entries), rows(walkSync(root, { stats: true }).toArray()));
  } finally {
    made.pool.giveWay();
    await release();
  }
  return { ...made, requests };
}

test("slow calls go to the runtime, and back to the workers once they are quick", () =>
  withTree({ a: wide(), b: wide() }, async (root) => {
    for (const access of ACCESSES) {
      const options = { readAhead: false };
      const always = await walkSlowly(root, Infinity, { access }, options);
      assert.ok(always.requests.length < 100, `${always.requests.length} requests`);
      const atFirst = await walkSlowly(root, 30, { access }, options);
      const { calls } = atFirst.plain;
      assert.ok(calls >= SLOW_CALLS && calls < always.plain.calls * 0.75, `${calls} plain calls`);
    }
  }, "memory"));

test("when the workers are tried again, they get no more runs than they have room for", () =>
  withTree(many(SLOW_CALLS + 900, () => ({})), async (root) => {
    for (const access of ACCESSES) {
      const { fs, pool } = scouted(threads(BLOCKING, slowClock()), { access });
      const { submit } = pool;
      const seen = { out: 0, excess: 0 };
      pool.submit = (request, awaited) => {
        if (!request.startsWith("list")) return submit(request, awaited);
        // The directory that the consumer waits for is read whatever the room.
        seen.excess = Math.max(seen.excess, ++seen.out - (pool.ready * 3 + 1));
        return submit(request, awaited).then((reply) => (seen.out--, reply));
      };
      const release = pool.retain();
      pool.demand(16, false);
      await until(() => pool.ready > 0);
      const { length } = await walk(root, { fs }).toArray();
      pool.giveWay();
      await release();
      assert.deepEqual([length, seen.excess], [SLOW_CALLS + 901, 0]);
    }
  }, "memory"));

test("stats that are queued behind slow ones are handed back, unless the walk insists", () =>
  withTree({ f: "" }, async (root) => {
    const { dev, ino } = statSync(root);
    for (const access of ACCESSES) {
      const { pool } = scouted(threads(BLOCKING, slowClock()));
      const release = pool.retain();
      const errands = new Errands(pool, { stats: true, readAhead: true }, assert.fail);
      errands.claim(access, root, `${dev}:${ino}`);
      const paths = Array(8).fill(`${root}/f`);
      const taken = async () => {
        const replies = await Promise.all(
          Array.from(
            { length: 100 },
            () =>
              new Promise((done) =>
                errands.stat("stat", false, paths, (part) => part.join("\0"), done)
              ),
          ),
        );
        return replies.flatMap((rows) => paths.filter((_, at) => rows[at * ROW] === 8)).length;
      };
      const [unaware, insisting] = [await taken(), await taken()];
      await release();
      assert.ok(unaware > 0 && unaware < 100, `${unaware} stats`);
      assert.equal(insisting, 800);
    }
  }));

test("a worker hands back a long listing whose stats are slow", () =>
  withTree({ long: many(1000) }, async (root) => {
    for (const access of ACCESSES) {
      const { plain } = await walkSlowly(root, Infinity, { access });
      assert.ok(plain.calls > 1000, `${plain.calls} plain calls`);
    }
  }, "memory"));

test("where the runtime has few threads, workers keep slow stats, and share them out", () =>
  withTree(many(12, () => many(100)), async (root) => {
    for (const access of ACCESSES) {
      const harness = { access, narrow: true, waiting: 5 };
      const { plain, state, requests } = await walkSlowly(root, Infinity, harness, {
        readAhead: false,
      });
      assert.equal(state.started, 5);
      assert.ok(plain.calls < 100, `${plain.calls} plain calls`);
      assert.ok(requests.some(([op, ...fields]) => op === "stat" && fields.length < 5 + 100));
    }
  }, "memory"));

test("openings keep their order, and follow a limit that moves", async () => {
  const inTurn = limiter();
  const ends = [], begun = [];
  let limit = 2;
  const all = Promise.allSettled(Array.from({ length: 9 }, (_, at) => {
    const task = () => new Promise((...both) => (begun.push(at), ends.push(both[at % 2])));
    return inTurn(() => at === 7 ? 1 : limit, task);
  }));
  const running = [ends.length];
  for (limit of [4, 4, 1, 1, 4, 4, 4, 4, 4]) {
    ends.shift()();
    await sleep(0);
    running.push(ends.length);
  }
  await all;
  assert.deepEqual(running, [2, 4, 4, 3, 2, 2, 1, 2, 1, 0]);
  assert.deepEqual(begun, [0, 1, 2, 3, 4, 5, 6, 7, 8]);
});

/** Runs `body` in a directory whose `tree` is a file system on which each call waits 10 ms. */
const withSlowTree = (body) =>
  withTree({ tree: {} }, (cwd) => {
    const flags = ["-o", "max_threads=64"];
    const env = { DELAY_US: "10000" };
    return withFuse("slow_fs", { cwd, at: "tree", flags, env }, () => body(cwd));
  });

test(
  "Deno reads 16 slow directories at a time, and leaves descriptors free under ulimit -n 64",
  () =>
    withSlowTree(async (cwd) => {
      const body = async ({ walk, denoWith }) => {
        const seen = { most: 0, refused: 0 };
        let open = 0;
        async function* readDir(path) {
          seen.most = Math.max(seen.most, ++open);
          try {
            if (open > 8) {
              await Deno.open("/dev/null").then((file) => file.close(), () => seen.refused++);
            }
            yield* Deno.readDir(path);
          } finally {
            open--;
          }
        }
        const fs = await denoWith({ readDir });
        let count;
        // On a busy machine a walk may be over before a worker has timed any call.
        for (let tries = 0; tries < 5 && seen.most <= 8; tries++) {
          count = (await walk("tree", { fs }).toArray()).length;
        }
        return [count, seen];
      };
      const outcome = await inChild(body, [], { cwd, wrap: withDescriptors(64) });
      assert.deepEqual(outcome, [9111, { most: 16, refused: 0 }]);
    }),
  only("deno") || NO_FUSE,
);

test(
  "on a file system that waits, listings and stats overlap beyond the count of cores",
  () =>
    withSlowTree(async (cwd) => {
      // The kernel keeps a size for a moment.
      const crowded = async () => (await sleep(100), statSync(`${cwd}/tree/crowded`).size);
      const count = async ({ walk }, root, options) => (await walk(root, options).toArray()).length;
      const walks = [["tree", {}, 9111, 1111], ["tree/0", { stats: true }, 911, 911]];
      for (const deno of RIGHTS) {
        for (const [root, options, entries, calls] of walks) {
          const before = await crowded();
          assert.equal(await inChild(count, [root, options], { cwd, deno }), entries);
          const overlapped = await crowded() - before;
          assert.ok(overlapped > calls / 4, `${overlapped} of ${calls} calls, in ${root}`);
        }
      }
    }),
  only("deno", "bun") || NO_FUSE,
);
