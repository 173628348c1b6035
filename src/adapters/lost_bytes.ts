/** Deno puts U+FFFD for what is not UTF-8 in a name, and so cannot reach that entry. */

import { codeOf, PosixError } from "../core/errors.ts";
import type { DirEntry } from "../fs_adapter.ts";

/** The error for such an entry. */
export function unreachable(cause?: unknown): Error {
  const reason = "its name is not UTF-8, so Deno cannot reach it; Node and Bun can";
  return new PosixError("EILSEQ", reason, { cause });
}

/** `error`, unless it would make such an entry at `path` pass for one that has vanished. */
export function notVanished(error: unknown, path: string): unknown {
  return codeOf(error) === "ENOENT" && /\ufffd[^/]*$/.test(path) ? unreachable(error) : error;
}

/** The names with U+FFFD in one listing. */
export class Suspects {
  #counts: Map<string, number> | undefined = undefined;

  /**
   * It may be the real character or a lost byte; the stat that `unknown` brings tells which. Of
   * several names that read the same at most one is real, so the rest are made unreachable.
   */
  entry(name: string): DirEntry {
    const earlier = (this.#counts ??= new Map()).get(name) ?? 0;
    this.#counts.set(name, earlier + 1);
    return { name: name + "\udcff".repeat(earlier), type: "unknown" };
  }
}
