import process from "node:process";
import { defaultAdapter } from "../../src/adapters/detect.ts";
import { bunFfi } from "../../src/adapters/bun/ffi.ts";
import { denoBlockingCalls, denoFfi } from "../../src/adapters/deno/blocking.ts";
import { Binding } from "../../src/adapters/libc/binding.ts";
import { linuxSystem } from "../../src/adapters/libc/libc.ts";
import { HUGE_LISTING_BYTES, libcScout } from "../../src/adapters/libc/scout.ts";
import { NODE_PORT, nodeThreads } from "../../src/adapters/workers/node_threads.ts";
import { nodeBlockingCalls } from "../../src/adapters/node_fs/blocking.ts";
import { withReader } from "../../src/adapters/readers/choose.ts";
import { RunReader } from "../../src/adapters/readers/run_reader.ts";
import { makePace } from "../../src/adapters/workers/pace.ts";
import { Pool } from "../../src/adapters/workers/pool.ts";
import { portableScout } from "../../src/adapters/workers/portable_scout.ts";
import { callText, portableText, programText } from "../../src/adapters/workers/program.ts";
import { makeRows, READY, ROW } from "../../src/adapters/workers/protocol.ts";
import { webThreads } from "../../src/adapters/workers/web_threads.ts";
import { HUGE_DIRECTORY_BYTES } from "../../src/core/directory.ts";
import { RUNTIME, until } from "./runtime.ts";
import { recording } from "./walks.ts";

const blockingCalls = RUNTIME === "deno" ? denoBlockingCalls : nodeBlockingCalls;
export const BLOCKING = callText(blockingCalls);

export const makeFfi = RUNTIME === "deno" ? denoFfi : bunFfi;

/** This runtime's libc. */
export const bind = (ffi = makeFfi) =>
  new Binding(
    ffi,
    linuxSystem(process.arch),
    RUNTIME === "deno" ? "deno" : "exact",
  );

/** The ways in which a scout can read on this runtime. */
export const ACCESSES = RUNTIME === "node" ? ["portable"] : ["portable", "libc"];

/** A prelude by whose clock each of a worker's first `calls` takes 3 ms, and any other none. */
export const slowClock = (calls = Infinity) =>
  `{ let read = 0; Date.now = () => Math.min(++read, ${calls}) * 3; }`;

/** Starts this runtime's real workers. They run `prelude` first, and `calls` are their blocking calls. */
export function threads(calls = BLOCKING, prelude = "") {
  const portable = portableText(calls, false);
  if (RUNTIME === "node") return nodeThreads(() => prelude + programText(NODE_PORT, portable));
  return webThreads(() => prelude + programText("self", portable, bind().scoutText));
}

/** A scout on this thread, which never runs out of time. */
export function scoutHere(access) {
  const parts = [makeRows(ROW), makePace(Infinity, Infinity)];
  parts[1].begin();
  return access === "libc"
    ? libcScout(bind().load().libc, ...parts, HUGE_LISTING_BYTES, "exact")
    : portableScout(blockingCalls(), ...parts, undefined, HUGE_DIRECTORY_BYTES);
}

/**
 * An adapter with the reader of our own ones, over workers from `spawn`. It notes its plain calls,
 * and `onRequest` hears of each request to a worker and may make its reply come with less. Idle
 * workers stay unless `lasting` is false, since a busy machine can keep a test from them for long.
 */
export function scouted(
  spawn,
  { first = 16, access = "portable", onRequest = (text) => text, narrow, ...policy } = {},
) {
  const state = { started: 0, live: 0, ready: 0, requests: 0, posted: 0 };
  const pool = new Pool((onMessage) => {
    const thread = spawn((message) => (state.ready += message === READY, onMessage(message)));
    state.started++;
    state.live++;
    return {
      post: (request) => (state.posted++, thread.post(request)),
      stop: () => (state.live--, thread.stop()),
    };
  }, { first, further: first, lasting: true, ...policy });
  pool.submit = (request, ...rest) => {
    state.requests++;
    return Pool.prototype.submit.call(pool, onRequest(request), ...rest);
  };
  const runtime = { pool, narrow, rights: () => () => access, patched: () => false };
  const plain = recording({ ...defaultAdapter(), retain: () => pool.retain() });
  const fs = withReader({ ...plain }, (settings) => new RunReader(settings, runtime));
  return { fs, plain, pool, state };
}

/** Runs `body` once a worker is ready in `pool`, which was made with `first: 0`. */
export async function whileReady(pool, body) {
  const release = pool.retain();
  try {
    pool.demand(1, false);
    await until(() => pool.ready > 0);
    return await body();
  } finally {
    await release();
  }
}
