/** Bun's workers, and what keeps its older versions from crashing over them. */

import { WINDOWS } from "../host.ts";
import type { Binding } from "../libc/binding.ts";
import { nodeBlockingCalls } from "../node_fs/blocking.ts";
import { withHeadroom } from "../workers/headroom.ts";
import { type Policy, Pool } from "../workers/pool.ts";
import { callText, portableText, programText } from "../workers/program.ts";
import type { Spawn } from "../workers/thread.ts";
import { webThreads } from "../workers/web_threads.ts";
import { before } from "./version.ts";

/** The part of the `Bun` namespace that is used. */
declare const Bun: { isMainThread: boolean };

const USUAL: Policy = { first: 128, further: 256, quick: true, boldness: 4 };

/** No amount of work starts a worker. A stream through libc still gets the one that it needs. */
const SPARING: Policy = { first: Infinity, further: Infinity, quick: true };

/** Workers that never stop would pile up if each adapter had its own. */
let lasting: Pool | undefined;

/** The pool for an adapter that has `libc`, or does without. */
export function bunPool(libc: Binding | undefined): Pool {
  const threads = webThreads(() =>
    programText("self", portableText(callText(nodeBlockingCalls), WINDOWS), libc?.scoutText)
  );
  if (!before("1.5.0")) return new Pool(threads, { ...USUAL, waiting: 8 });

  // No more start for slow calls: one's check for free descriptors could starve another as it starts.
  if (!before("1.4.0")) return new Pool(withHeadroom(threads), USUAL);

  const spawn: Spawn = (onMessage) => {
    // Two threads that make a process's first `dlopen` together can crash it, so this one goes first.
    libc?.load();
    const thread = threads(onMessage);
    // A worker would outlive any other thread that started it, so there it stops with its walk.
    return Bun.isMainThread ? thread : { ...thread, keep: undefined };
  };
  // A worker that ends leaks memory or descriptors. Before 1.3.7, some dozens of those that have
  // used FFI crash the process.
  return Bun.isMainThread
    ? lasting ??= new Pool(withHeadroom(spawn), { ...USUAL, lasting: true })
    : new Pool(withHeadroom(spawn), SPARING);
}
