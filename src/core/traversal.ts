import type { Checkpoint } from "../checkpoint.ts";
import type { Entry, Progress } from "../entry.ts";
import type { WalkError } from "../walk_error.ts";
import { Directory, Fault, Thrown } from "./directory.ts";
import type { Plan } from "./plan.ts";
import { decode, encode } from "./position.ts";
import { Scheduler } from "./scheduler.ts";
import { makeOrigin, stackAt, start } from "./start.ts";

/** With `order: "any"`, the most directories that are begun and unfinished before it waits. */
const MAX_UNFINISHED = 8192;

/**
 * What one pull gave. `"wait"`: the scheduler has calls to perform first. `"none"`: it passed
 * something that is not reported, and a driver may let the event loop turn before it pulls again.
 */
export type Step = "file" | "dir" | "other" | "pop" | "error" | "end" | "wait" | "none";

/** The one traversal behind every front end. It is pulled, and performs no I/O itself. */
export class Traversal {
  readonly io: Scheduler;
  /** The subject of the last `file`, `dir`, `other` or `pop`. */
  entry!: Entry;
  /** The subject of the last `error`. */
  error!: WalkError;

  readonly #plan: Plan;
  readonly #origin: Directory;
  // Each reported directory here still owes its `pop`.
  readonly #stack: Directory[];
  /** With `order: "any"`: directories that left the stack while their listing was on its way. */
  readonly #aside = new Set<Directory>();
  readonly #counts: Progress = { files: 0, dirs: 0, others: 0, errors: 0 };
  /** The directory that the last event left the walk in. */
  #current: Directory;
  /** The subject of the last event, if that was a `dir`. */
  #fresh: Directory | undefined = undefined;
  // Requests that take effect at the next pull, and until then can be undone or checkpointed.
  #ignored: Directory | undefined = undefined;
  #skipped: Directory | undefined = undefined;
  #ignoreNext = false;

  constructor(plan: Plan) {
    this.#plan = plan;
    this.#origin = makeOrigin(plan);
    this.#stack = [this.#origin];
    if (plan.resumeFrom !== undefined) {
      const position = decode(plan);
      const { files, dirs, others, errors } = position.progress;
      this.#counts = { files, dirs, others, errors };
      this.#stack = stackAt(position, this.#origin, plan);
      this.#ignoreNext = position.ignoreNext;
    }
    this.#current = this.#stack.at(-1)!;
    this.io = new Scheduler(plan, this.#origin);
    this.io.run(this.#origin, start(this.#stack, plan, this.io));
  }

  get progress(): Progress {
    return { ...this.#counts };
  }

  /** Whether the last event was a `dir`. */
  get atDir(): boolean {
    return this.#fresh !== undefined;
  }

  /** Moves on by one step. Throws what a rule or a comparator threw. */
  next(): Step {
    if (this.#ignored !== undefined || this.#skipped !== undefined) this.#cut();
    const dir = this.#stack[this.#stack.length - 1];
    if (dir.at === dir.items.length) return this.#refill(dir);

    const item = dir.items[dir.at++];
    if (item instanceof Directory) return this.#enter(item, dir);
    if (item instanceof Fault) return this.#fault(item, dir);
    const reported = !dir.filters.excludes(item) && this.#includes(item, dir);
    if (this.io.stopped) return "none"; // A rule ended the walk, so the entry is not passed.
    dir.after = item.name;
    if (!reported) return "none";
    this.#emit(item, dir);
    if (item.type === "file") {
      this.#counts.files++;
      return "file";
    }
    this.#counts.others++;
    return "other";
  }

  /** Leaves unopened the directory that the last event reported, if it was a `dir`. */
  ignoreCurrent(): void {
    this.#ignored = this.#fresh;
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
    let dir: Directory | undefined = this.#current;
    while (dir !== undefined && !dir.reported) dir = dir.parent;
    this.#skipped = dir;
  }

  checkpoint(): Checkpoint {
    const top = this.#stack.at(-1)!;
    const cut = this.#skipped ?? this.#ignored;
    return encode({
      stack: this.#stack.slice(1).map((dir) => ({
        name: dir.depth === 0 ? "" : dir.name,
        reported: dir.reported,
        done: dir.dropped || (cut !== undefined && dir.depth >= cut.depth),
      })),
      after: top.after === undefined ? null : top === this.#origin ? "" : top.after,
      notices: top.after === undefined ? top.notices : 0,
      ignoreNext: this.#ignoreNext,
      progress: this.progress,
    }, this.#plan);
  }

  #includes(entry: Entry, parent: Directory): boolean {
    return entry.depth >= this.#plan.minDepth && parent.filters.includes(entry);
  }

  #emit(entry: Entry, current: Directory): void {
    this.entry = entry;
    this.#current = current;
    this.#fresh = undefined;
  }

  #enter(dir: Directory, parent: Directory): Step {
    const verdict = dir.verdict(this.#plan);
    if (verdict instanceof Thrown) throw verdict.reason;
    dir.reported = verdict !== "exclude" && this.#includes(dir.entry, parent);
    if (this.io.stopped) return "none";
    parent.after = dir.name;
    if (verdict === "exclude") return "none";

    dir.entered = true;
    dir.dropped = verdict === "report";
    this.#stack.push(dir);
    if (!dir.reported) return "none";
    if (this.#ignoreNext) this.#ignored = dir;
    this.#ignoreNext = false;
    if (this.#plan.order !== "post") this.#counts.dirs++;
    this.#emit(dir.entry, dir);
    this.#fresh = dir;
    return "dir";
  }

  #fault({ error, name, entry }: Fault, dir: Directory): Step {
    if (name === undefined) dir.notices++;
    else dir.after = name;
    try {
      if (entry !== undefined && dir.filters.excludes(entry)) return "none";
    } catch (reason) {
      // A predicate may count on the very stat that failed. The failure is then the news.
      if (!this.#plan.stats || entry!.stat !== undefined) throw reason;
    }
    return this.#raise(error, dir);
  }

  #raise(error: WalkError, dir: Directory): Step {
    this.#emit(this.entry, dir);
    this.error = error;
    this.#counts.errors++;
    return "error";
  }

  /** `dir`, the top of the stack, has no item at hand: gets more, or leaves it. */
  #refill(dir: Directory): Step {
    const origin = this.#origin;
    if (!origin.read) return "wait";
    if (origin.failure instanceof Thrown) throw origin.failure.reason;
    if (dir.advance()) {
      this.io.consumed(dir);
      return "none";
    }
    if (!dir.read) return this.#wait(dir);

    const { failure } = dir;
    if (failure instanceof Thrown) throw failure.reason;
    if (failure !== undefined) {
      this.io.drop(dir);
      return this.#raise(failure, dir);
    }
    if (dir === origin) return this.#aside.size === 0 ? "end" : this.#wait(dir);
    this.#stack.pop();
    if (dir.charge > 0) this.io.consumed(dir);
    if (!dir.reported || this.#plan.order === "any") return "none";
    if (this.#plan.order === "post") this.#counts.dirs++;
    this.#emit(dir.entry, dir.parent!);
    return "pop";
  }

  /** Waits for `dir`, unless the order lets the walk turn to another directory meanwhile. */
  #wait(dir: Directory): Step {
    const stack = this.#stack;
    const aside = this.#aside;
    const idle = dir === this.#origin;
    if (!idle && (this.#plan.order !== "any" || stack.length + aside.size > MAX_UNFINISHED)) {
      this.io.want(dir);
      return "wait";
    }
    if (!idle) {
      dir.aside = true;
      aside.add(stack.pop()!);
    }
    for (let other; (other = this.io.arrivals.pop()) !== undefined;) {
      if (!aside.delete(other)) continue;
      other.aside = false;
      stack.push(other);
      return "none";
    }
    if (!idle) return "none";
    this.io.want(aside.values().next().value!);
    return "wait";
  }

  #cut(): void {
    const target = (this.#skipped ?? this.#ignored)!;
    this.#skipped = this.#ignored = undefined;
    for (const dir of [...this.#stack, ...this.#aside]) {
      if (!dir.within(target)) continue;
      this.io.drop(dir);
      this.#aside.delete(dir);
    }
  }
}
