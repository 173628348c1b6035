import type { Entry } from "../entry.ts";
import type { EntryType, Stat } from "../fs_adapter.ts";
import type { Filters } from "./filters.ts";
import type { Chunk, Job } from "./job.ts";
import type { Paths } from "./paths.ts";

/** A directory that the traversal is in. Only the traversal writes to it. */
export class Frame {
  readonly parent: Frame | undefined;
  readonly name: string;
  readonly depth: number;
  /** It has had its `dir` event, and so owes a `pop`. */
  readonly reported: boolean;
  /** What comes before the name in each child's `path` and `relativePath`. */
  readonly prefix: string;
  readonly relativePrefix: string;
  // In a resumed walk these are known once the checkpoint has been held against the tree.
  entry: Entry = undefined!;
  filters: Filters = undefined!;
  /** There is none if its whole listing, and all below, came with its parent's. */
  job: Job | undefined = undefined;
  /** The chunk in hand, if there is one, and the place in it. */
  chunk: Chunk = undefined!;
  at = 0;
  end = 0;
  /** The last name passed. */
  after: string | undefined = undefined;
  /** How many errors of its rules have been passed. */
  notices = 0;
  /** Nothing more comes out of it. */
  done = false;

  constructor(up: Frame | undefined, name: string, reported: boolean, paths: Paths) {
    this.parent = up;
    this.name = name;
    const depth = this.depth = up === undefined ? -1 : up.depth + 1;
    // `join` makes one piece. After `+`, whoever read a path would pay for a piece at each level.
    this.prefix = depth > 0 ? [up!.prefix, name, paths.separator].join("") : paths.rootPrefix;
    this.relativePrefix = paths.relative(this.prefix);
    this.reported = reported;
  }

  /** Apart from `Directory.child`, whose entries live long: V8 would take these for such too. */
  child(name: string, type: EntryType, stat: Stat | undefined): Entry {
    const path = this.prefix + name;
    const relativePath = this.relativePrefix + name;
    const depth = this.depth + 1;
    return stat === undefined
      ? { path, relativePath, name, depth, type }
      : { path, relativePath, name, depth, type, stat };
  }

  /** Whether it is `other` or lies below it. */
  within(other: Frame): boolean {
    if (this.depth <= other.depth) return this === other;
    let ancestor = this.parent!;
    while (ancestor.depth > other.depth) ancestor = ancestor.parent!;
    return ancestor === other;
  }
}
