/**
 * Deno has two kinds of worker. A web worker starts in a third of the time, but holds the process,
 * so it must stop with its walk. A `node:` one can wait for the next.
 */

import { now } from "../host.ts";
import { NODE_PORT, nodeThreads } from "../workers/node_threads.ts";
import { IDLE_MS } from "../workers/program.ts";
import type { Spawn } from "../workers/thread.ts";
import { webThreads } from "../workers/web_threads.ts";
import { hasAllRights } from "./blocking.ts";

/** Starting web workers this many times in a row has cost as much as one that waits. */
const RESTARTS = 3;

/** `program` takes the text of its port, and `unrestricted` the name of a permission. */
export function denoThreads(
  program: (port: string) => string,
  unrestricted: (name: string) => boolean,
): Spawn {
  const passing = webThreads(() => program("self"));
  const waiting = nodeThreads(() => program(NODE_PORT));
  const rights = (): string => `${[unrestricted("read"), unrestricted("ffi"), hasAllRights()]}`;
  let stoppedAt = -Infinity;
  let restarts = 0;
  let live = 0;
  return (onMessage) => {
    // Within that time, a worker that waits would still have been there.
    if (live === 0) restarts = now() - stoppedAt < IDLE_MS ? restarts + 1 : 0;
    // A worker has the rights of the moment that it starts, and would prompt for a path granted later.
    const waits = restarts >= RESTARTS && unrestricted("read");
    const thread = (waits ? waiting : passing)(onMessage);
    const given = waits && rights();
    live++;
    return {
      ...thread,
      stale: () => waits && rights() !== given,
      stop() {
        live--;
        stoppedAt = waits ? -Infinity : now();
        return thread.stop();
      },
    };
  };
}
