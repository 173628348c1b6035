import type { Checkpoint } from "../checkpoint.ts";
import type { Entry, Progress } from "../entry.ts";
import type { EntryType } from "../fs_adapter.ts";
import type { WalkError } from "../walk_error.ts";
import { batchOf, type Child } from "./batch.ts";
import { Fault } from "./errors.ts";
import type { Filters } from "./filters.ts";
import { Frame } from "./frame.ts";
import { type Chunk, Job, type Known, settled, type Task, Thrown } from "./job.ts";
import type { Plan } from "./plan.ts";
import { decode, encode, type Position } from "./position.ts";
import { Scheduler, type Watcher } from "./scheduler.ts";
import { findRoot, makeOrigin, revisit } from "./start.ts";

/** With `order: "any"`, the most directories that are begun and unfinished before it waits. */
const MAX_UNFINISHED = 8192;

/**
 * What one pull gave. `"wait"`: the scheduler has I/O to do first. `"none"`: it passed something
 * that is not reported, and a driver may let the event loop turn before it pulls again.
 */
export type Step = "file" | "dir" | "other" | "pop" | "error" | "end" | "wait" | "none";

/** A step goes through no more names than this, so that a driver can share the thread. */
const STRIDE = 1024;

/** Where a walk stood. It is cheap to take, and can be made a checkpoint at any later time. */
export interface Mark extends Omit<Position, "stack"> {
  readonly top: Frame;
  /** Nothing more is read from the directories at this depth and below. */
  readonly doneFrom: number;
}

/** The one traversal behind every front end. It is pulled, and performs no I/O itself. */
export class Traversal {
  readonly io: Scheduler;
  /** The subject of the last `file`, `dir`, `other` or `pop`. */
  entry: Entry = undefined!;
  /** The subject of the last `error`. */
  error: WalkError = undefined!;

  readonly #plan: Plan;
  readonly #resumed: Position | undefined;
  /** Whether options other than rules keep some entries from being reported. */
  readonly #selects: boolean;
  readonly #stride: number;
  // Each reported directory here still owes its `pop`. The first is the origin.
  readonly #stack: Frame[];
  /** With `order: "any"`: directories that left the stack while their listing was on its way. */
  readonly #parked = new Map<Job, Frame>();
  readonly #counts: Progress = { files: 0, dirs: 0, others: 0, errors: 0 };
  /** The directory that the last event left the walk in. */
  #current: Frame;
  /** Whether that event was its `dir`. */
  #fresh = false;
  // Requests that take effect at the next pull, and until then can be undone or checkpointed.
  #ignored: Frame | undefined = undefined;
  #skipped: Frame | undefined = undefined;
  #ignoreNext = false;

  constructor(plan: Plan, watcher?: Watcher) {
    const position = this.#resumed = plan.resumeFrom === undefined ? undefined : decode(plan);
    this.#plan = plan;
    this.#selects = plan.minDepth > 0 || plan.types !== undefined;
    this.#stride = plan.filters.needEntry ? 1 : STRIDE;
    this.io = new Scheduler(plan, makeOrigin(plan), this, watcher);
    this.#stack = [this.#current = new Frame(undefined, "", false, plan.paths)];
    this.#current.job = this.io.origin;
    if (position === undefined) return;

    for (const { name, reported, done } of position.stack) {
      this.#current.after = name;
      this.#stack.push(this.#current = new Frame(this.#current, name, reported, plan.paths));
      this.#current.done = done;
      this.#current.job = this.io.origin; // Until it has one of its own.
    }
    this.#current.after = position.after ?? undefined;
    this.#current.notices = position.notices;
    const { files, dirs, others, errors } = position.progress;
    this.#counts = { files, dirs, others, errors };
    this.#ignoreNext = position.ignoreNext;
  }

  get progress(): Progress {
    const { files, dirs, others, errors } = this.#counts;
    return { files, dirs, others, errors };
  }

  /** Whether the last event was a `dir`. */
  get atDir(): boolean {
    return this.#fresh;
  }

  /**
   * Moves on by one step, or throws what a rule or a comparator threw. Until `all` holds `most`,
   * entries go there and make no step. That is for a caller that runs no user's code between them.
   */
  next(all?: Entry[], most = Infinity): Step {
    if (this.#ignored !== undefined || this.#skipped !== undefined) this.#cut();
    const stack = this.#stack;
    for (let stride = this.#stride; stride > 0; stride--) {
      const frame = stack[stack.length - 1];
      const at = frame.at;
      const item = at < frame.end ? frame.chunk.items[frame.at++] : undefined;
      const step = item === undefined
        ? this.#leave(frame)
        : typeof item === "string"
        ? this.#pass(frame, at, item, "file", undefined)
        : this.#meet(frame, at, item);
      if (step === "none") {
        if (this.io.due) break;
      } else if (all === undefined || all.length >= most) return step;
      else if (step === "wait" || step === "end" || step === "error") return step;
      else all.push(this.entry);
    }
    return "none";
  }

  /** Leaves unopened the directory that the last event reported, if it was a `dir`. */
  ignoreCurrent(): void {
    this.#ignored = this.#fresh ? this.#current : undefined;
  }

  /** Leaves unopened the next directory that is reported. */
  ignoreNext(): void {
    this.#ignoreNext = true;
  }

  keepon(): void {
    this.#ignored = undefined;
    this.#ignoreNext = false;
  }

  /** Drops what is left of the innermost reported directory. */
  skip(): void {
    let frame: Frame | undefined = this.#current;
    while (frame !== undefined && !frame.reported) frame = frame.parent;
    this.#skipped = frame;
  }

  mark(): Mark {
    const top = this.#stack[this.#stack.length - 1];
    let doneFrom = (this.#skipped ?? this.#ignored)?.depth ?? Infinity;
    for (let frame = top; frame.done; frame = frame.parent!) {
      doneFrom = Math.min(doneFrom, frame.depth);
    }
    const after = top.after === undefined ? null : top.depth < 0 ? "" : top.after;
    const notices = after === null ? top.notices : 0;
    return { top, doneFrom, after, notices, ignoreNext: this.#ignoreNext, progress: this.progress };
  }

  checkpoint({ top, doneFrom, ...position }: Mark = this.mark()): Checkpoint {
    const stack: Position["stack"] = [];
    for (let frame = top; frame.depth >= 0; frame = frame.parent!) {
      const { name, depth, reported } = frame;
      stack[depth] = { name: depth === 0 ? "" : name, reported, done: depth >= doneFrom };
    }
    return encode({ stack, ...position }, this.#plan);
  }

  /** The scheduler's first task: to find the root, or the directories of the checkpoint. */
  *begin(): Task {
    const origin = this.io.origin.dir;
    if (this.#stack[0].after === undefined) return yield* findRoot(origin, this.#plan);
    const levels = yield* revisit(this.#resumed!, origin, this.#plan);
    for (const level of levels) {
      const frame = this.#stack[level.job.dir.depth + 1];
      frame.entry = level.job.entry!;
      frame.job = level.job;
      this.io.adopt(level);
      if (frame.done || (!level.filters && !level.failure)) this.#drop(frame);
    }
    // These come first, since they bear on all that follows.
    const top = this.#stack.at(-1)!;
    top.chunk = batchOf(levels.flatMap(({ news }) => news.map(settled)));
    top.end = top.chunk.items.length;
  }

  /** Takes the item `at` of `frame`, which is more than a name. */
  #meet(frame: Frame, at: number, item: Child<Known>): Step {
    const found = item.found;
    item.found = undefined; // What has been passed must not live as long as its parent.
    if (item.type === "dir") return this.#enter(frame, at, item.name, found as Job | Chunk);
    if (found === undefined) return this.#pass(frame, at, item.name, item.type, undefined);
    if (found instanceof Fault) return this.#fault(found, frame);
    const entry = found as Entry | null;
    return entry === null ? "none" : this.#pass(frame, at, entry.name, entry.type, entry);
  }

  /** Passes what is no directory. Its entry is built only if a rule or the consumer gets it. */
  #pass(frame: Frame, at: number, name: string, type: EntryType, entry: Entry | undefined): Step {
    const filters = frame.filters;
    const stat = frame.chunk.stat;
    if (!filters.none || this.#selects) {
      if (filters.needEntry) entry ??= frame.child(name, type, stat?.(at));
      const reported = !filters.excludes(name, type, entry) &&
        this.#includes(frame, name, type, entry);
      // A rule may have ended the walk, and then the entry is not passed.
      if (this.io.stopped) return "none";
      if (!reported) return frame.after = name, "none";
    }
    frame.after = name;
    this.entry = entry ?? frame.child(name, type, stat?.(at));
    this.#current = frame;
    this.#fresh = false;
    return type === "file" ? (this.#counts.files++, "file") : (this.#counts.others++, "other");
  }

  #enter(parent: Frame, at: number, name: string, found: Job | Chunk): Step {
    const filters = parent.filters;
    const job = found instanceof Job ? found : undefined;
    const entry = job?.entry ?? parent.child(name, "dir", parent.chunk.stat?.(at));
    // A listing comes with its parent's only where no rule could leave it unopened.
    const verdict = job === undefined
      ? filters.none ? filters : filters.inside(name)
      : job.verdict ?? this.io.verdict(job, filters);
    if (verdict instanceof Thrown) throw verdict.reason;
    const reported = (filters.none && !this.#selects) ||
      (verdict !== "exclude" && this.#includes(parent, name, "dir", entry));
    if (filters.needEntry && this.io.stopped) return "none";
    parent.after = name;
    if (verdict === "exclude") return "none";

    const frame = new Frame(parent, name, reported, this.#plan.paths);
    frame.entry = entry;
    frame.job = job;
    frame.done = verdict === "report";
    if (job === undefined) {
      frame.end = (frame.chunk = found as Chunk).items.length;
      frame.filters = verdict as Filters;
    }
    this.#stack.push(frame);
    if (!reported) return "none";
    if (this.#ignoreNext) this.#ignored = frame;
    this.#ignoreNext = false;
    this.#current = frame;
    this.#fresh = true;
    if (this.#plan.order === "post") return "none";
    this.entry = entry;
    this.#counts.dirs++;
    return "dir";
  }

  /** `frame`, the top of the stack, has no item at hand: gets more, or leaves it. */
  #leave(frame: Frame): Step {
    const step = frame.job === undefined ? "pop" : this.#refill(frame);
    if (step !== "pop") return step;
    const { order, pops } = this.#plan;
    this.#stack.pop();
    if (!frame.reported || order === "any") return "none";
    if (order === "post") this.#counts.dirs++;
    this.entry = frame.entry;
    this.#current = frame.parent!;
    this.#fresh = false;
    return pops ? "pop" : "none";
  }

  #includes({ depth, filters }: Frame, name: string, type: EntryType, entry?: Entry): boolean {
    const { minDepth, types } = this.#plan;
    return depth + 1 >= minDepth && (types === undefined || types.includes(type)) &&
      filters.includes(name, type, entry);
  }

  #fault({ error, name, entry }: Fault, frame: Frame): Step {
    const { filters } = frame;
    if (name !== undefined) frame.after = name;
    else if (error.depth > frame.depth) frame.notices++;
    if (entry === undefined || entry.depth === 0) return this.#raise(error, frame);
    try {
      if (filters.excludes(name!, entry.type, entry)) return "none";
    } catch (reason) {
      // A predicate may count on the very stat that failed. The failure is then the news.
      if (!this.#plan.stats || entry.stat !== undefined) throw reason;
    }
    return filters.concern(name!) ? this.#raise(error, frame) : "none";
  }

  #raise(error: WalkError, frame: Frame): Step {
    this.#current = frame;
    this.#fresh = false;
    this.error = error;
    this.#counts.errors++;
    return "error";
  }

  /** `frame`, the top of the stack, has no item at hand: gets more, or says that it is finished. */
  #refill(frame: Frame): Step {
    const { io } = this;
    const { origin } = io;
    if (origin.way !== "done") return io.want(origin), "wait";
    if (origin.failure instanceof Thrown) throw origin.failure.reason;
    const job = frame.job!;
    if (!frame.done) {
      const chunk = frame.chunk = io.take(job)!;
      frame.filters = job.verdict as Filters;
      frame.at = 0;
      frame.end = chunk === undefined ? 0 : chunk.items.length;
      if (chunk !== undefined) return "none";
      if (job.way !== "done") return this.#wait(frame);
      const { failure } = job;
      if (failure instanceof Thrown) throw failure.reason;
      if (failure !== undefined) return this.#drop(frame), this.#raise(failure, frame);
    }
    return frame.depth >= 0 ? "pop" : this.#parked.size === 0 ? "end" : this.#wait(frame);
  }

  /** Waits for `frame`, unless the order lets the walk turn to another directory meanwhile. */
  #wait(frame: Frame): Step {
    const { io } = this;
    const stack = this.#stack;
    const parked = this.#parked;
    const idle = frame.depth < 0;
    if (!idle) {
      const turns = this.#plan.order === "any" && stack.length + parked.size <= MAX_UNFINISHED;
      if (!turns) return io.want(frame.job!), "wait";
      io.park(frame.job!);
      parked.set(frame.job!, stack.pop()!);
    }
    for (let job; (job = io.arrival()) !== undefined;) {
      if (!parked.has(job)) continue;
      stack.push(parked.get(job)!);
      parked.delete(job);
      return "none";
    }
    return idle ? (io.want(parked.keys().next().value!), "wait") : "none";
  }

  #cut(): void {
    const target = (this.#skipped ?? this.#ignored)!;
    this.#skipped = this.#ignored = undefined;
    for (const frame of [...this.#stack, ...this.#parked.values()]) {
      if (frame.within(target)) this.#drop(frame);
    }
  }

  #drop(frame: Frame): void {
    frame.done = frame.depth >= 0;
    const { job, chunk } = frame;
    frame.chunk = undefined!;
    frame.at = frame.end = 0;
    if (job === undefined || job === this.io.origin) return;
    this.#parked.delete(job);
    this.io.drop(job, chunk);
  }
}
