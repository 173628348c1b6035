/** Listing on this thread through a runtime's own call, with nothing around it. */

import { Batch, OVERHEAD } from "../../core/batch.ts";
import type { Answer } from "../../core/reader.ts";
import { RUN_MS } from "../workers/protocol.ts";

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
    const { names, types } = batch;
    quota = Date.now() > deadline ? 0 : quota - types.length - OVERHEAD;
    for (let at = -1; levels > 0 && quota > 0 && (at = types.indexOf("dir", at + 1)) >= 0;) {
      // A glob may prune behind a leading dot, so `levels` does not hold there.
      const found = names[at][0] === "."
        ? "careful"
        : visit(path + separator + names[at], levels - 1);
      if (found !== "careful") batch.attach(at, found);
    }
    return batch;
  };
  return visit(path, levels);
}
