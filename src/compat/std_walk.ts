/**
 * A drop-in replacement for `@std/fs/walk` 1.0 that also runs on Bun and Node.
 *
 * @example
 * ```ts
 * import { walk } from "@x/dir-walker/compat/std-walk";
 *
 * for await (const entry of walk("src", { exts: [".ts"] })) console.log(entry.path);
 * ```
 *
 * @module
 */

import { walk as walkTree, walkSync as walkTreeSync } from "../../mod.ts";
import { Translation } from "./std_translation.ts";
import type { WalkEntry, WalkOptions } from "./std_types.ts";

export type { WalkEntry, WalkOptions };

/** Walks `root` depth first, each directory before its contents. */
export async function* walk(
  root: string | URL,
  options?: WalkOptions,
): AsyncIterableIterator<WalkEntry> {
  const std = new Translation(root, options);
  const ours = std.options();
  if (ours === undefined) return;
  for await (const entry of walkTree(std.root, ours)) {
    // Where the original fails and we would not, the call that it makes raises its error.
    if (std.isBroken(entry)) await std.fs.stat(entry.path, { follow: true });
    const converted = std.convert(entry);
    if (converted !== undefined) yield converted;
    if (entry.depth === 0 && entry.type !== "dir" && ours.maxDepth) await std.fs.readDir(std.root);
  }
}

/** The synchronous twin of {@linkcode walk}. */
export function* walkSync(root: string | URL, options?: WalkOptions): IterableIterator<WalkEntry> {
  const std = new Translation(root, options);
  const ours = std.options();
  if (ours === undefined) return;
  for (const entry of walkTreeSync(std.root, ours)) {
    if (std.isBroken(entry)) std.fs.statSync!(entry.path, { follow: true });
    const converted = std.convert(entry);
    if (converted !== undefined) yield converted;
    if (entry.depth === 0 && entry.type !== "dir" && ours.maxDepth) std.fs.readDirSync!(std.root);
  }
}
