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
    { separator, rootPrefix }: Paths,
    stat?: Stat,
    link?: Directory["link"],
  ) {
    const { path, relativePath, depth } = this.entry = entry;
    this.parent = parent;
    this.name = entry.name;
    this.path = path;
    this.relativePath = relativePath;
    this.depth = depth;
    this.prefix = depth > 0 ? path + separator : rootPrefix;
    this.relativePrefix = depth > 0 ? relativePath + "/" : "";
    this.size = stat?.size;
    this.dev = stat?.dev;
    this.ino = stat?.ino;
    this.link = link;
  }
}

/** The entry for `name` in a directory. */
export function entryIn(
  dir: Pick<Directory, "prefix" | "relativePrefix" | "depth">,
  name: string,
  type: EntryType,
  stat?: Stat,
): Entry {
  const path = dir.prefix + name;
  const relativePath = dir.relativePrefix + name;
  const depth = dir.depth + 1;
  return stat === undefined
    ? { path, relativePath, name, depth, type }
    : { path, relativePath, name, depth, type, stat };
}

export function subdirectory(
  parent: Directory,
  name: string,
  paths: Paths,
  stat?: Stat,
): Directory {
  return new Directory(entryIn(parent, name, "dir", stat), parent, paths, stat);
}
