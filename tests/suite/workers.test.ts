import assert from "node:assert/strict";
import { walk } from "../../mod.ts";
import { memoryAdapter } from "../../src/adapters/memory.ts";
import { unpackListing } from "../../src/adapters/shared/packed.ts";
import { offload } from "../../src/adapters/workers/offload.ts";
import { Pool } from "../../src/adapters/workers/pool.ts";
import { nodeThreads, webThreads } from "../../src/adapters/workers/spawn.ts";
import { RUNTIME, sleep, test, until } from "../support/runtime.ts";
import { many } from "../support/trees.ts";
import { pathsOf, recording } from "../support/walks.ts";

const threads = RUNTIME === "node" ? nodeThreads : webThreads;
const TREE = many(300, () => ({ f: "" }));

/** A worker's calls that answer for TREE's subdirectories, and fail for one of them. */
const CALLS = `{
  list(path) { if (path === "." || path === "n299") throw new Error(); return "If/"; },
  stat() { throw new Error(); },
}`;

function setUp(spawn, threshold = 16) {
  const state = { started: 0, live: 0, ready: 0 };
  const pool = new Pool((onMessage, onDeath) => {
    const thread = spawn((reply) => (state.ready += reply === null, onMessage(reply)), onDeath);
    state.started++;
    state.live++;
    return { post: thread.post, stop: () => (state.live--, thread.stop()) };
  });
  const plain = recording(memoryAdapter(TREE));
  return {
    state,
    plain,
    fs: offload(plain, pool, { threshold, unpack: unpackListing, probes: 0 }),
  };
}

const expected = async () => pathsOf(await walk(".", { fs: memoryAdapter(TREE) }).toArray());

test("a small walk starts no worker", async () => {
  const { fs, state } = setUp(threads(() => CALLS), 100_000);
  assert.deepEqual(pathsOf(await walk(".", { fs }).toArray()), await expected());
  assert.equal(state.started, 0);
});

test("workers take over, hand back what they fail at, and stop with the walk", async () => {
  const { fs, plain, state } = setUp(threads(() => CALLS));
  const seen = [];
  for await (const entry of walk(".", { fs, readAhead: false })) {
    if (seen.push(entry) === 10) await until(() => state.ready > 0);
  }
  assert.deepEqual(pathsOf(seen), await expected());
  assert.ok(plain.opened.length < 10 && plain.opened.includes("n299"), plain.opened.join());
  assert.equal(state.live, 0);
});

test("idle workers stop, and the walk goes on after them", async () => {
  const { fs, state } = setUp(threads(() => CALLS));
  const entries = walk(".", { fs, readAhead: false });
  const seen = [];
  while (state.started === 0) seen.push((await entries.next()).value);
  await until(() => state.live === 0);
  assert.deepEqual(pathsOf([...seen, ...await entries.toArray()]), await expected());
});

test("a walk is whole where a worker cannot start, fails to load, or dies", async () => {
  const cannotStart = () => {
    throw new Error("no threads here");
  };
  const dies = (onMessage, onDeath) => {
    queueMicrotask(() => onMessage(null));
    return { post: () => setTimeout(onDeath), stop() {} };
  };
  for (const spawn of [cannotStart, threads(() => "missingHelper()"), dies]) {
    const { fs, state } = setUp(spawn);
    const seen = [];
    for await (const entry of walk(".", { fs, readAhead: false })) {
      if (seen.push(entry) === 10) await sleep(200);
    }
    assert.deepEqual(pathsOf(seen), await expected());
    assert.equal(state.live, 0);
  }
});
