import type { Entry } from "../entry.ts";
import type { WalkError } from "../walk_error.ts";
import { Batch, type Child, type Found } from "./batch.ts";
import type { Stream, Work } from "./call.ts";
import { type Directory, HUGE_DIRECTORY_BYTES } from "./directory.ts";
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
 * A stretch of a directory that the traversal can go through with no I/O. A subdirectory has a job,
 * or else a listing below which no I/O is left. Any other name has something only after a closer
 * look: `null` if it has vanished.
 */
export type Chunk = Batch<Known>;
export type Known = Job | Entry | Fault | null | Found;

/** A step in reading a directory, and the chunk that it gives, if any. */
export type Task = Work<Chunk | void>;

/** How much of a directory a resumed walk has behind it. */
export interface Passed {
  readonly after: string | undefined;
  /** How many errors of its rules are taken to have been reported. */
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

/** The reading of one directory. Only the scheduler writes to it, and read-ahead to its link. */
export class Job implements Target, Link {
  readonly dir: Directory;
  /** Its entry, if a stat or a callback has needed that. Most are built only as they are consumed. */
  readonly entry: Entry | undefined;
  /**
   * How it is read next. The first three ask the reader; `"known"` needs no listing, and `"more"`
   * goes on with its contents.
   */
  way: "run" | "careful" | "huge" | "known" | "more" | "done";
  /** Its listing, if that came with its parent's and is yet to be taken in. */
  listing: Batch | undefined;
  levels = 0;
  verdict: Verdict | undefined = undefined;
  passed: Passed | undefined = undefined;
  /** `"early"` until the traversal asks for it; `"parked"` while that has turned to another. */
  stage: "early" | "reached" | "parked" | "dropped" = "early";
  /** Set while a request or a task of it is under way: the stage at which that began. */
  busy: Job["stage"] | undefined = undefined;
  /** Opening it ran out of descriptors, so it is tried again with nothing else in flight. */
  starved = false;
  contents: Rest | undefined = undefined;
  task: Task | undefined = undefined;
  /** Another directory's listing that its task has opened, and what frees the slot of that. */
  aside: { readonly stream: Stream; closed(): void } | undefined = undefined;
  /** The chunk that the traversal takes next. */
  ready: Chunk | undefined = undefined;
  failure: WalkError | Thrown | undefined = undefined;
  previous: Link | undefined = undefined;
  next: Link | undefined = undefined;
  charge = 0;

  constructor(dir: Directory, entry?: Entry, found?: Found) {
    const { size = 0 } = this.dir = dir;
    this.entry = entry;
    const huge = found === "huge" || size >= HUGE_DIRECTORY_BYTES;
    this.listing = found instanceof Batch ? found : undefined;
    this.way = this.listing !== undefined ? "known" : huge ? "huge" : "run";
  }
}

/** The item for what a closer look has found. An entry or a fault says itself what it is. */
export function settled(found: Job | Entry | Fault | null): Child<Known> {
  return found instanceof Job
    ? { name: found.dir.name, type: "dir", found }
    : { name: "", type: "file", found };
}

/** The verdict on a job, whose parent's rules are `filters`. */
export function judge({ dir, entry }: Job, filters: Filters, plan: Plan): Verdict {
  const first = plan.filters;
  try {
    if (!filters.none && filters.excludes(dir.name, "dir", entry)) return "exclude";
    const mounted = plan.sameFileSystem && dir.depth > 0 && dir.dev !== dir.parent!.dev;
    if (dir.depth >= plan.maxDepth || mounted) return "report";
    const inner = dir.depth === 0
      ? first
      : filters.none
      ? filters
      : filters.inside(dir.name, dir.link === "insisted");
    return inner.reach ? inner : "report";
  } catch (reason) {
    return new Thrown(reason);
  }
}
