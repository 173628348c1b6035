import type { Entry } from "../entry.ts";
import type { EntryType, Stat } from "../fs_adapter.ts";
import type { Paths } from "./paths.ts";

/** A directory whose own `size` is at least this holds thousands of names, and is streamed. */
export const HUGE_DIRECTORY_BYTES = 256 * 1024;

/** Where a directory is, and what was learned of it before it was opened. Nothing here changes. */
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
  // From its stat, if it had one. An object of their own would change shape at a large number.
  readonly size: number | undefined;
  readonly dev: Stat["dev"];
  readonly ino: Stat["ino"];
  /** It may be a link or lie below one; or it is a link that is entered only as a rule insists. */
  readonly link: "maybe" | "insisted" | undefined;

  constructor(
    entry: Entry,
    parent: Directory | undefined,
    paths: Paths,
    stat?: Stat,
    link?: Directory["link"],
  ) {
    const { path, relativePath, depth } = this.entry = entry;
    this.parent = parent;
    this.name = entry.name;
    this.path = path;
    this.relativePath = relativePath;
    this.depth = depth;
    this.prefix = depth > 0 ? path + paths.separator : paths.rootPrefix;
    this.relativePrefix = depth > 0 ? relativePath + "/" : "";
    this.size = stat?.size;
    this.dev = stat?.dev;
    this.ino = stat?.ino;
    this.link = link;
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
