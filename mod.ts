/**
 * A directory walker for Deno, Bun and Node that is fast, streams huge directories, and can be
 * paused, stepped, pruned, ended and resumed after a restart.
 *
 * @example
 * ```ts
 * import { walk } from "@x/dir-walker";
 *
 * for await (const entry of walk("src")) console.log(entry.path);
 * ```
 *
 * @module
 */

export { DirWalker } from "./src/dir_walker.ts";
export { type DirHandle, openDir } from "./src/open_dir.ts";
export { pathToBytes } from "./src/path_to_bytes.ts";
export { type Walk, walk } from "./src/walk.ts";
export { WalkError } from "./src/walk_error.ts";
export { type WalkSync, walkSync } from "./src/walk_sync.ts";

export type { Checkpoint } from "./src/checkpoint.ts";
export type { DirWalkerEvent, DirWalkerEventMap, WalkSummary } from "./src/dir_walker_events.ts";
export type { Entry, EntryFor, Progress } from "./src/entry.ts";
export type {
  DirEntry,
  EntryType,
  FsAdapter,
  Listing,
  ListingSync,
  Stat,
} from "./src/fs_adapter.ts";
export type { DirWalkerOptions, WalkOptions } from "./src/options.ts";
export type { Rule, TreeRule } from "./src/rule.ts";
export type { WalkControls } from "./src/walk_controls.ts";
