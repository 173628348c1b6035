import { walk, walkSync } from "../../mod.ts";
import { noteWorkers } from "../../src/adapters/crowd.ts";
import { memoryAdapter } from "../../src/adapters/memory.ts";
import { withHeadroom } from "../../src/adapters/workers/headroom.ts";
import { Pool } from "../../src/adapters/workers/pool.ts";
import { gitignore } from "../../src/filters/mod.ts";
import { turn } from "./runtime.ts";
import { many } from "./trees.ts";
import { fault, twins } from "./walks.ts";

/**
 * Walks that want descriptors from `state.free`, under a clock that only `pass` moves. It replaces
 * the timers, and so needs a process of its own.
 */
export function stage() {
  const memory = memoryAdapter(many(4, () => ({})));
  const state = { free: 0, now: 0 };
  const timers = new Set();
  // Under another name, the walk would take it for a fake.
  globalThis.setTimeout = function setTimeout(run, ms) {
    const timer = { run, at: state.now + ms };
    return timers.add(timer), timer;
  };
  globalThis.clearTimeout = (timer) => timers.delete(timer);

  /** Lets the walks do all that they can, at each tenth of a second. */
  async function pass(ms) {
    for (const end = state.now + ms;; state.now += 100) {
      for (const timer of [...timers]) if (timer.at <= state.now) timers.delete(timer), timer.run();
      for (let turns = 0; turns < 400; turns++) await turn();
      if (state.now === end) return;
    }
  }

  async function read(path) {
    const got = state.free > 0 && state.free--;
    await turn();
    if (!got) throw fault("EMFILE");
    state.free++;
    return memory.readDirSync(path);
  }
  async function* lazily(path, when) {
    if (when === "late") yield [{ name: "first", type: "file" }];
    yield await read(path);
  }

  /**
   * Starts a walk, and gives what it has said. `.` has four subdirectories, and only those need a
   * descriptor: if `lazy` at their first read, and if that is `"late"` at their second.
   */
  function needy({ lazy, root = ".", ...options } = {}) {
    const said = [];
    const readDir = (path) =>
      path === "." ? memory.readDir(path) : lazy ? Promise.resolve(lazily(path, lazy)) : read(path);
    const onError = ({ code }) => said.push(`${code} at ${state.now}`);
    walk(root, { ...options, fs: { ...memory, readDir }, onError }).toArray()
      .then(() => said.push(`done at ${state.now}`));
    return said;
  }

  /** Gives a walk that has taken a descriptor for its listing, which has a batch for each entry. */
  async function holder(sync = false) {
    function* batches() {
      try {
        for (let name = 0;; name++) yield [{ name: `${name}`, type: "file" }];
      } finally {
        state.free++;
      }
    }
    const fs = twins({ stat: memory.statSync, readDir: batches });
    fs.readDir = () => Promise.resolve(later(batches()));
    const entries = (sync ? walkSync : walk)(".", { fs, stream: true, readAhead: false });
    await entries.next();
    await entries.next();
    return entries;
  }

  /** Starts a walk whose read comes back only when the result is called. */
  function hang() {
    let answer;
    const listing = new Promise((resolve) => answer = () => resolve([]));
    walk(".", { fs: { ...memory, readDir: () => listing } }).toArray();
    return answer;
  }

  /** Starts a walk that gets its root's real path, but no file and no listing. */
  function ignoring() {
    const realPath = (path) => Promise.resolve(path === "." ? "/" : path);
    const fs = { ...memory, realPath, readDir: read, readFile: read };
    walk(".", { fs, exclude: gitignore(), onError() {} }).toArray();
  }

  /** Finds no descriptors for a worker's start. */
  const tryWorker = () => withHeadroom(undefined, () => Promise.reject(fault("EMFILE")))(() => {});

  /** A worker that has a descriptor, and stops when it is asked to. */
  function idleWorker() {
    const pool = { giveWay: () => (state.free++, noteWorkers(pool, 0)) };
    noteWorkers(pool, 1);
  }

  /** A worker that always has more to do. Gives what makes it answer one request. */
  function busyWorker() {
    Date.now = () => state.now;
    let receive;
    const spawn = (onMessage) => (receive = onMessage, { post() {}, stop() {} });
    const pool = new Pool(spawn, { first: 0, further: 0 });
    pool.retain();
    pool.submit("");
    return () => (pool.submit(""), receive(""));
  }

  const workers = { tryWorker, idleWorker, busyWorker };
  return { state, timers, pass, turn, needy, holder, hang, ignoring, ...workers };
}

async function* later(batches) {
  yield* batches;
}
