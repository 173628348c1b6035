import type { WalkError } from "../walk_error.ts";
import type { Work } from "./call.ts";
import type { Chunk } from "./chunk.ts";
import type { Contents, Passed } from "./contents.ts";
import type { Directory } from "./directory.ts";
import type { Filters } from "./filters.ts";
import type { Plan } from "./plan.ts";
import { Link } from "./read_ahead.ts";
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
}

/** The reading of one directory. Only the scheduler writes to it. */
export class Job extends Link implements Target {
  readonly dir: Directory;
  readonly path: string;
  readonly depth: number;
  huge: boolean | undefined;
  careful = false;
  levels = 0;
  verdict: Verdict | undefined = undefined;
  passed: Passed | undefined = undefined;
  /**
   * `"early"` until the traversal asks for its contents, and `"parked"` while that has turned to
   * another directory meanwhile.
   */
  stage: "early" | "reached" | "parked" | "dropped" = "early";
  /** Set while a request or a step of it is under way: the stage at which that began. */
  busy: Job["stage"] | undefined = undefined;
  /** Opening it ran out of descriptors, so it is tried again with nothing else in flight. */
  starved = false;
  opened = false;
  contents: Contents | undefined = undefined;
  task: Work<Chunk[]> | undefined = undefined;
  /** In order. The traversal is working through `taken`. */
  ready: Ready[] | undefined = undefined;
  taken: Ready | undefined = undefined;
  failure: WalkError | Thrown | undefined = undefined;

  constructor(dir: Directory) {
    super();
    this.dir = dir;
    this.path = dir.path;
    this.depth = dir.depth;
    this.huge = dir.huge;
  }

  /** Whether nothing is left to list or prepare. */
  get read(): boolean {
    return this.stage === "dropped" || (this.opened && this.contents === undefined);
  }

  /** How many entries are ready. */
  get readySize(): number {
    let size = 0;
    for (const { chunk } of this.ready ?? []) size += chunk.end - chunk.start;
    return size;
  }
}

/** The verdict on `dir`, whose parent's rules are `filters`. */
export function judge(dir: Directory, filters: Filters, plan: Plan): Verdict {
  try {
    if (filters.excludes(dir.name, "dir", dir.entry)) return "exclude";
    const mounted = plan.sameFileSystem && dir.depth > 0 && dir.dev !== dir.parent!.dev;
    if (dir.depth >= plan.maxDepth || mounted) return "report";
    const inner = dir.depth === 0 ? plan.filters : filters.inside(dir.name);
    return inner.reach ? inner : "report";
  } catch (reason) {
    return new Thrown(reason);
  }
}
