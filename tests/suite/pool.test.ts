// When workers start, are chosen and stop. They are played by the test, so that nothing is timed.
import assert from "node:assert/strict";
import { withHeadroom } from "../../src/adapters/workers/headroom.ts";
import { Pool } from "../../src/adapters/workers/pool.ts";
import { BROKEN, IDLE, READY } from "../../src/adapters/workers/protocol.ts";
import { threadCount } from "../../src/adapters/workers/thread.ts";
import { command, run, source, test, until } from "../support/runtime.ts";
import { withTree } from "../support/trees.ts";

const ONE_CORE = threadCount() < 2 && "needs two cores";

/** Workers that note what they are told. With `keeps`, they can wait without holding the process. */
function players(keeps = false) {
  const workers = [];
  const spawn = (say) => {
    const worker = { say, posts: [], stopped: false, holds: true };
    workers.push(worker);
    return {
      post: (request) => worker.posts.push(request),
      stop: () => void (worker.stopped = true),
      keep: keeps ? (alive) => worker.holds = alive : undefined,
    };
  };
  return { spawn, workers };
}

/** A pool that is retained once. */
function played(policy = {}, keeps = false) {
  const { spawn, workers } = players(keeps);
  const pool = new Pool(spawn, { first: 1, further: 1, ...policy });
  return { pool, workers, release: pool.retain() };
}

const each = (workers, field) => workers.map((worker) => worker[field]);

test(
  "a worker starts once the work adds up, and a second for parallel work, after the first",
  () => {
    const { pool, workers, release } = played({ first: 2, further: 5 });
    const steps = [
      [() => pool.demand(1, true), 0],
      [() => pool.expect(1, true), 0],
      [() => pool.demand(1, true), 1],
      [() => pool.demand(3, true), 1],
      [() => (workers[0].say(READY), pool.demand(1, false)), 1],
      [() => pool.demand(1, true), 2],
    ];
    for (const [step, count] of steps) step(), assert.equal(workers.length, count, `${step}`);
    release();
  },
  ONE_CORE,
);

test("quick workers start together, and no more of them than there are cores", () => {
  const { pool, workers, release } = played({ quick: true });
  pool.demand(1, true);
  assert.equal(workers.length, 2);
  for (let more = 0; more < 8; more++) pool.demand(1, true);
  assert.equal(workers.length, threadCount());
  release();
}, ONE_CORE);

test("cores are counted in a program that has removed navigator", async () => {
  const main = `import { threadCount } from ${
    JSON.stringify(source("src/adapters/workers/thread.ts"))
  };
    delete globalThis.navigator;
    console.log(String(threadCount()));`;
  const { stdout, stderr } = await withTree(
    { "main.mjs": main },
    (root) => run([...command(), `${root}/main.mjs`]),
  );
  assert.ok(stdout >= 1 && stdout <= threadCount(), stdout + stderr);
});

test("work is counted anew after a rest or an idle spell, and starts nothing while none walks", () => {
  for (const interrupt of ["rest", "idle"]) {
    let { pool, workers, release } = played({ first: 2 });
    pool.demand(2, false);
    if (interrupt === "idle") workers[0].say(IDLE);
    else release(), release = pool.retain();
    pool.demand(1, false);
    assert.deepEqual(each(workers, "stopped"), [true], interrupt);
    release();
    pool.demand(2, false);
    assert.equal(workers.length, 1, interrupt);
  }
});

test("a release counts once", () => {
  const { pool, workers, release } = played();
  const other = pool.retain();
  pool.demand(1, false);
  release();
  release();
  assert.deepEqual(each(workers, "stopped"), [false]);
  other();
  assert.deepEqual(each(workers, "stopped"), [true]);
});

test("a request goes to the least busy worker that can take it, and gets its own reply", async () => {
  for (const quick of [false, true]) {
    const { pool, workers, release } = played({ quick });
    pool.startAll(3);
    for (const worker of workers.slice(0, 2)) worker.say(READY);
    assert.equal(pool.ready, quick ? 3 : 2);
    const outcomes = [..."abcd"].map((request) => pool.submit(request));
    assert.deepEqual(each(workers, "posts").join(" "), quick ? "a,d b c" : "a,c b,d ");
    for (const { posts, say } of workers.toReversed()) for (const post of posts) say(`${post}!`);
    assert.deepEqual((await Promise.all(outcomes)).map(([text]) => text), ["a!", "b!", "c!", "d!"]);
    release();
    assert.deepEqual([pool.ready, pool.starting], [0, false]);
  }
});

test("a worker that is said to be idle, or asked to give way, stays while it owes a reply", async () => {
  const { pool, workers, release } = played({ quick: true });
  pool.startAll(2);
  const outcome = pool.submit("a");
  workers[0].say(IDLE);
  pool.giveWay();
  assert.deepEqual(each(workers, "stopped"), [false, true]);
  workers[0].say("b");
  assert.deepEqual(await outcome, ["b", undefined]);
  release();
});

test("workers hold the process only while there is a walk, and they have had work", () => {
  let { pool, workers, release } = played({ lasting: true }, true);
  const steps = [
    [() => pool.demand(1, false), true],
    [() => release(), false],
    [() => release = pool.retain(), true],
    [() => workers[0].say(IDLE), false],
    [() => (release(), release = pool.retain()), false],
    [() => (pool.submit("a"), workers[0].say("b")), true],
    [() => (release(), release = pool.retain()), true],
  ];
  for (const [step, holds] of steps) {
    step();
    assert.deepEqual(workers.map((one) => [one.holds, one.stopped]), [[holds, false]], `${step}`);
  }
  pool.giveWay();
  release();
});

test("after a worker has failed, none starts until the pool has rested", async () => {
  for (const fail of [(say) => queueMicrotask(() => say(BROKEN)), assert.fail]) {
    let tries = 0;
    const spawn = (say) => (tries++, fail(say), { post() {}, stop() {} });
    const pool = new Pool(spawn, { first: 1, further: 1 });
    for (const walk of [1, 2]) {
      const release = pool.retain();
      assert.deepEqual([await pool.submit("a"), await pool.submit("b"), tries], [null, null, walk]);
      release();
    }
  }
});

test("a request is called unseen only if its worker failed before it was ready", async () => {
  for (const [messages, unseen] of [[[BROKEN], true], [[READY, BROKEN], false], [[], false]]) {
    let say;
    const spawn = (onMessage) => (say = onMessage, { post() {}, stop() {}, stale: () => true });
    const pool = new Pool(spawn, { first: 1, further: 1 });
    pool.retain();
    const outcome = pool.submit("read");
    messages.forEach(say);
    pool.retain(); // This stops a stale worker, which may be at work with its READY on the way.
    assert.equal(await outcome, unseen ? null : undefined);
  }
});

test("no more workers start for slow calls once descriptors have run out", () => {
  const { pool, workers, release } = played({ waiting: 3 });
  pool.widen();
  pool.widen();
  pool.giveWay();
  pool.widen();
  release();
  assert.equal(workers.length, 3);
});

test("more may be opened for slow calls, but not while a worker starts or descriptors are short", () => {
  let { pool, workers, release } = played({ further: 2 });
  const steps = [
    [() => (pool.demand(1, true), workers[0].say(READY)), false],
    [() => pool.widen(), true],
    [() => pool.demand(1, true), false],
    [() => workers[1].say(READY), true],
    [() => pool.giveWay(), false],
    [() => pool.widen(), false],
    [() => (release(), release = pool.retain()), false],
    [() => pool.widen(), true],
    // A reply may come after its walk has ended.
    [() => (release(), pool.widen()), false],
  ];
  for (const [step, widened] of steps) step(), assert.equal(pool.widened, widened, `${step}`);
});

/** Starts a worker where `free` descriptors can be had. */
function startWith(free) {
  const { spawn, workers } = players();
  const seen = { said: [], open: 0, openAtStart: undefined };
  const take = () =>
    seen.open === free
      ? Promise.reject(new Error("None is free"))
      : (seen.open++, Promise.resolve({ close: () => seen.open-- }));
  const noting = (say) => (seen.openAtStart = seen.open, spawn(say));
  const thread = withHeadroom(noting, take)((message) => seen.said.push(message));
  return { thread, workers, seen };
}

test("a worker starts once its descriptors are handed back, and gets what was posted meanwhile", async () => {
  const { thread, workers, seen } = startWith(Infinity);
  thread.post("a");
  await until(() => workers.length > 0);
  thread.post("b");
  assert.deepEqual([seen.openAtStart, workers[0].posts], [0, ["a", "b"]]);
});

test("no worker starts with too few descriptors, or after its stop, and none of them is kept", async () => {
  const short = startWith(12);
  await until(() => short.seen.said.length > 0);
  assert.deepEqual([short.workers, short.seen.said, short.seen.open], [[], [BROKEN], 0]);
  const stopped = startWith(Infinity);
  await stopped.thread.stop();
  assert.deepEqual([stopped.workers, stopped.seen.said, stopped.seen.open], [[], [], 0]);
});
