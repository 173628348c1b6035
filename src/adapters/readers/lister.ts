/** Listing on this thread through a runtime's own call, with nothing around it. */

import { Batch, batchOf, OVERHEAD, UNLISTED } from "../../core/batch.ts";
import type { Answer } from "../../core/reader.ts";
import { RUN_MS } from "../workers/pace.ts";

/**
 * A look before a listing: at its size, or also at whether a small size can be believed. `"tiny"`
 * is that proof for a walk that streams, and hands back all but the smallest.
 */
export type Probe = "size" | "proof" | "tiny" | undefined;

/** Lists one directory, or hands it back. */
export type Lister = (
  path: string,
  probe: Probe,
  done: (answers: readonly Answer[]) => void,
) => void;

/** The synchronous twin of a {@linkcode Lister}. */
export type ListerSync = (path: string, probe: Probe) => Batch | "careful" | "huge";

/** Lists `path` and `levels` of subdirectories, depth first, as far as a scout would for `quota`. */
export function listDown(
  list: ListerSync,
  separator: string,
  path: string,
  levels: number,
  quota: number,
): Answer {
  const deadline = Date.now() + RUN_MS;
  const visit = (path: string, levels: number): ReturnType<ListerSync> => {
    const batch = list(path, undefined);
    if (!(batch instanceof Batch)) return batch;
    const { items } = batch;
    quota = Date.now() > deadline ? 0 : quota - items.length - OVERHEAD;
    if (levels === 0 || (batch.holds & UNLISTED) === 0) return batch;
    for (let at = 0; quota > 0 && at < items.length; at++) {
      const item = items[at];
      // A glob may prune behind a leading dot, so `levels` does not hold there.
      if (typeof item === "string" || item.type !== "dir" || item.name[0] === ".") continue;
      const found = visit(path + separator + item.name, levels - 1);
      if (found !== "careful") item.found = found;
    }
    return batchOf(items);
  };
  return visit(path, levels);
}
