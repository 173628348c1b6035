import type { Entry } from "../entry.ts";
import type { WalkError } from "../walk_error.ts";
import { Batch, type Found } from "./batch.ts";
import type { Stream, Work } from "./call.ts";
import { Directory, HUGE_DIRECTORY_BYTES } from "./directory.ts";
import type { Fault } from "./errors.ts";
import type { Filters } from "./filters.ts";
import type { Plan } from "./plan.ts";
import type { Link } from "./read_ahead.ts";
import type { Target } from "./reader.ts";

/** What a callback threw during a read, kept until the walk reaches the place. */
export class Thrown {
  readonly reason: unknown;

  constructor(reason: unknown) {
    this.reason = reason;
  }
}

/** What the options make of a directory: its children's rules if it is to be opened. */
export type Verdict = Filters | "report" | "exclude" | Thrown;

/**
 * What stands for a name. A directory has a job, or else a listing below which no I/O is left. Any
 * other name has something only after a closer look: `null` if it has vanished.
 */
export type Item = Job | Entry | Fault | null | Found;

/** A stretch of a directory that the traversal can go through with no I/O. */
export type Chunk = Batch<Item>;

/** A step in reading a directory, and the chunks that it gives. */
export type Task = Work<Chunk[]>;

/** How much of a directory a resumed walk has behind it. */
export interface Passed {
  readonly after: string | undefined;
  readonly notices: number;
  /** Its rules have been loaded already. */
  readonly loaded: boolean;
}

/** What is left to list or prepare of a directory. */
export interface Rest {
  /** How many names are in memory and not yet in a chunk. */
  readonly size: number;
  readonly stream: Stream | undefined;
  readonly filters: Filters;
  readonly failure: WalkError | undefined;
  more(): Task;
  pull(): Task;
}

const NO_CHUNKS: Chunk[] = [];

/** The reading of one directory. Only the scheduler writes to it, and read-ahead to its link. */
export class Job implements Target, Link {
  readonly dir: Directory;
  /** Its listing, if that came with its parent's and is yet to be taken in. */
  listing: Batch | undefined;
  huge: boolean | undefined = undefined;
  careful = false;
  levels = 0;
  verdict: Verdict | undefined = undefined;
  passed: Passed | undefined = undefined;
  /** `"early"` until the traversal asks for it; `"parked"` while that has turned to another. */
  stage: "early" | "reached" | "parked" | "dropped" = "early";
  /** Set while a request or a task of it is under way: the stage at which that began. */
  busy: Job["stage"] | undefined = undefined;
  /** Opening it ran out of descriptors, so it is tried again with nothing else in flight. */
  starved = false;
  opened = false;
  /** A job that is opened and has none is read. */
  contents: Rest | undefined = undefined;
  task: Task | undefined = undefined;
  ready = NO_CHUNKS;
  failure: WalkError | Thrown | undefined = undefined;
  previous: Link | undefined = undefined;
  next: Link | undefined = undefined;
  charge = 0;

  constructor(dir: Directory, found?: Found) {
    const { size = 0 } = this.dir = dir;
    this.listing = found instanceof Batch ? found : undefined;
    // A small size proves nothing on some file systems, so it is never believed of the root.
    if (found === "huge" || size >= HUGE_DIRECTORY_BYTES) this.huge = true;
    else if (size > 0 && dir.depth > 0) this.huge = false;
  }
}

/** The chunk of these items and nothing else. Each holds its own name. */
export function chunkOf(items: Item[]): Chunk {
  const types = items.map((item) => item instanceof Job ? "dir" : "file");
  return new Batch(types, types, undefined, items);
}

/** The subdirectory `at` in `chunk`, which is a stretch of `parent`. */
export function subdirectory(parent: Directory, chunk: Chunk, at: number, plan: Plan): Directory {
  const stat = chunk.stat?.(at);
  return new Directory(parent.child(chunk.names[at], "dir", stat), parent, plan.paths, stat);
}

/** The verdict on `dir`, whose parent's rules are `filters`. */
export function judge(dir: Directory, filters: Filters, plan: Plan): Verdict {
  try {
    if (!filters.none && filters.excludes(dir.name, "dir", dir.entry)) return "exclude";
    const mounted = plan.sameFileSystem && dir.depth > 0 && dir.dev !== dir.parent!.dev;
    if (dir.depth >= plan.maxDepth || mounted) return "report";
    const inner = dir.depth === 0
      ? plan.filters
      : filters.none
      ? filters
      : filters.inside(dir.name, dir.link === "insisted");
    return inner.reach ? inner : "report";
  } catch (reason) {
    return new Thrown(reason);
  }
}
