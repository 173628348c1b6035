import type { WalkError } from "../walk_error.ts";
import type { Chunk } from "./chunk.ts";
import type { Contents, Passed, Task } from "./contents.ts";
import { type Directory, HUGE_DIRECTORY_BYTES } from "./directory.ts";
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

/** A chunk that waits for the traversal, with a job for each of its subdirectories. */
export interface Ready {
  readonly chunk: Chunk;
  readonly jobs: readonly Job[];
  next: Ready | undefined;
}

/** The reading of one directory. Only the scheduler writes to it, and read-ahead to its link. */
export class Job implements Target, Link {
  readonly dir: Directory;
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
  /** What is left to list or prepare. A job that is opened and has none is read. */
  contents: Contents | undefined = undefined;
  task: Task | undefined = undefined;
  /** The next chunk for the traversal, and the one that it is working through. */
  ready: Ready | undefined = undefined;
  taken: Ready | undefined = undefined;
  failure: WalkError | Thrown | undefined = undefined;
  previous: Link | undefined = undefined;
  next: Link | undefined = undefined;
  charge = 0;

  constructor(dir: Directory) {
    const { stat } = this.dir = dir;
    // A small size proves nothing on some file systems, so it is never believed of the root.
    if (stat !== undefined && stat.size >= HUGE_DIRECTORY_BYTES) this.huge = true;
    else if (stat !== undefined && stat.size > 0 && dir.depth > 0) this.huge = false;
  }
}

/** The verdict on `dir`, whose parent's rules are `filters`. */
export function judge(dir: Directory, filters: Filters, plan: Plan): Verdict {
  try {
    if (!filters.none && filters.excludes(dir.name, "dir", dir.entry)) return "exclude";
    const mounted = plan.sameFileSystem && dir.depth > 0 && dir.stat!.dev !== dir.parent!.stat!.dev;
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
