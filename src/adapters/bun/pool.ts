/** Bun's workers, and what keeps its older versions from crashing over them. */

import { isBefore } from "../builtin.ts";
import { WINDOWS } from "../host.ts";
import type { Binding } from "../libc/binding.ts";
import { nodeBlockingCalls } from "../node_fs/blocking.ts";
import { withHeadroom } from "../workers/headroom.ts";
import { Pool } from "../workers/pool.ts";
import { callText, portableText, programText } from "../workers/program.ts";
import type { Spawn } from "../workers/thread.ts";
import { webThreads } from "../workers/web_threads.ts";

const POLICY = { first: 128, further: 256, quick: true, boldness: 4 };

/** Workers that never stop would pile up if each adapter had its own. */
let lasting: Pool | undefined;

/** The pool for an adapter that has `libc`, or does without. */
export function bunPool(libc: Binding | undefined): Pool {
  const before = (version: string): boolean => isBefore(process.versions.bun!, version);
  let spawn = webThreads(() =>
    programText("self", portableText(callText(nodeBlockingCalls), WINDOWS), libc?.scoutText)
  );
  if (libc && before("1.4.0")) spawn = afterLoading(libc, spawn);
  if (!WINDOWS && before("1.5.0")) spawn = withHeadroom(spawn);
  // There a worker that ends leaks memory or descriptors. Before 1.3.7, some dozens of those that
  // have used FFI crash the process.
  if (before("1.4.0")) return lasting ??= new Pool(spawn, { ...POLICY, lasting: true });
  return new Pool(spawn, POLICY);
}

/** Two threads that make a process's first `dlopen` together can crash it, so this one goes first. */
function afterLoading(libc: Binding, spawn: Spawn): Spawn {
  return (onMessage) => {
    libc.load();
    return spawn(onMessage);
  };
}
