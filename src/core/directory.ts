import type { Entry } from "../entry.ts";
import type { EntryType, Stat } from "../fs_adapter.ts";
import type { Batch } from "./batch.ts";
import type { Paths } from "./paths.ts";

/** A directory whose own `size` is at least this holds thousands of names, and is streamed. */
export const HUGE_DIRECTORY_BYTES = 256 * 1024;

/** What was learned of a directory before it was opened. */
export interface Found {
  readonly stat: Stat | undefined;
  /** It may be a link, or lie below one. */
  readonly linked: boolean;
  /** Its listing, if that came with its parent's. */
  readonly listing: Batch | undefined;
}

/** Where a directory is, and what its parent's listing said of it. Nothing here changes. */
export class Directory {
  readonly entry: Entry;
  readonly parent: Directory | undefined;
  // Copies, because the user may change `entry`.
  readonly name: string;
  readonly path: string;
  readonly relativePath: string;
  readonly depth: number;
  /** What comes before the name in each child's `path` and `relativePath`. */
  readonly prefix: string;
  readonly relativePrefix: string;
  readonly dev: Stat["dev"];
  readonly ino: Stat["ino"];
  /** Whether it is too large to list whole, where that is known. */
  readonly huge: boolean | undefined;
  readonly linked: boolean;
  readonly listing: Batch | undefined;

  constructor(entry: Entry, parent: Directory | undefined, paths: Paths, found: Found) {
    const { depth } = entry;
    const { stat } = found;
    this.entry = entry;
    this.parent = parent;
    this.name = entry.name;
    this.path = entry.path;
    this.relativePath = entry.relativePath;
    this.depth = depth;
    this.prefix = depth > 0 ? entry.path + paths.separator : paths.rootPrefix;
    this.relativePrefix = depth > 0 ? entry.relativePath + "/" : "";
    this.dev = stat?.dev;
    this.ino = stat?.ino;
    // A small size proves nothing on some file systems, so it is never believed of the root.
    const size = stat?.size ?? 0;
    this.huge = size >= HUGE_DIRECTORY_BYTES || (size > 0 && depth > 0 ? false : undefined);
    this.linked = found.linked;
    this.listing = found.listing;
  }

  child(name: string, type: EntryType, stat?: Stat): Entry {
    const path = this.prefix + name;
    const relativePath = this.relativePrefix + name;
    const depth = this.depth + 1;
    return stat === undefined
      ? { path, relativePath, name, depth, type }
      : { path, relativePath, name, depth, type, stat };
  }
}
