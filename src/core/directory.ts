import type { Entry } from "../entry.ts";
import type { EntryType, Stat } from "../fs_adapter.ts";
import type { Paths } from "./paths.ts";

/** A directory whose own `size` is at least this holds thousands of names, and is streamed. */
export const HUGE_DIRECTORY_BYTES = 256 * 1024;

/** Where a directory is, and what was learned of it before it was opened. Nothing here changes. */
export class Directory {
  readonly paths: Paths;
  /** The root's is the origin, which has none, and whose depth is -1. */
  readonly parent: Directory | undefined;
  readonly name: string;
  readonly path: string;
  readonly depth: number;
  // From its stat, if it had one. An object of their own would change shape at a large number.
  readonly size: number | undefined;
  readonly dev: Stat["dev"];
  readonly ino: Stat["ino"];
  /** It may be a link or lie below one; or it is a link that is entered only as a rule insists. */
  readonly link: "maybe" | "insisted" | undefined;

  constructor(
    paths: Paths,
    parent: Directory | undefined,
    name: string,
    path: string,
    stat?: Stat,
    link?: Directory["link"],
  ) {
    this.paths = paths;
    this.parent = parent;
    this.name = name;
    this.path = path;
    this.depth = parent === undefined ? -1 : parent.depth + 1;
    this.size = stat?.size;
    this.dev = stat?.dev;
    this.ino = stat?.ino;
    this.link = link;
  }

  /** What comes before the name in each child's `path`. */
  get prefix(): string {
    const { separator, rootPrefix } = this.paths;
    return this.depth > 0 ? this.path + separator : rootPrefix;
  }

  get relativePath(): string {
    return this.depth > 0 ? this.paths.relative(this.path) : "";
  }

  /** The entry of a child that something has to see before the walk gets there. */
  child(name: string, type: EntryType, stat?: Stat): Entry {
    const path = this.prefix + name;
    const entry = {
      path,
      relativePath: this.paths.relative(path),
      name,
      depth: this.depth + 1,
      type,
    };
    return stat === undefined ? entry : Object.assign(entry, { stat });
  }
}
