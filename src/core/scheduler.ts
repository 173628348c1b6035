import { type Call, sourceOf, type Work } from "./call.ts";
import { type Directory, type Item, Thrown } from "./directory.ts";
import { Handles } from "./handles.ts";
import type { Plan } from "./plan.ts";
import { ReadAhead } from "./read_ahead.ts";
import { Reader } from "./reader.ts";

/** Read-ahead starts nothing while this many calls, mostly stats, are unsettled. */
const MAX_CALLS = 512;

/** Slots that read-ahead leaves for the directories on the way down. */
const SPARE_HANDLES = 4;

/**
 * Decides which I/O comes next, and does none. A driver takes calls and settles them, so a driver
 * that takes nothing has paused all I/O.
 */
export class Scheduler {
  /** Set when a directory that the traversal is in has got further. The driver clears it. */
  progressed = false;
  /** Directories that were set aside and have since got further. The traversal takes them. */
  readonly arrivals: Directory[] = [];
  /** Calls that have been made and not settled, taken or not. */
  unsettled = 0;

  readonly #plan: Plan;
  readonly #handles: Handles;
  readonly #reader: Reader;
  readonly #ahead: ReadAhead | undefined;
  readonly #outbox: (Call | undefined)[] = [];
  #sent = 0;
  #taken = 0;
  #running = 0;
  /** The directory that the traversal waits for. It is read whatever the budget. */
  #wanted: Directory | undefined = undefined;
  /** The starved directory that is being tried again with nothing else open. */
  #alone: Directory | undefined = undefined;
  #replan = false;
  #stopped = false;

  constructor(plan: Plan, origin: Directory) {
    this.#plan = plan;
    this.#handles = new Handles((call) => this.#send(call));
    this.#ahead = plan.readAhead ? new ReadAhead(plan, origin) : undefined;
    this.#reader = new Reader(plan, this.#handles, {
      offered: (dir, items) => this.discover(dir, items),
      starved: (dir) => this.#starved(dir),
    });
  }

  get stopped(): boolean {
    return this.#stopped;
  }

  /** Whether {@linkcode take} may have something. */
  get eager(): boolean {
    return this.#replan || this.#sent > 0;
  }

  /** The next call to perform, if there is one. */
  take(): Call | undefined {
    while (true) {
      if (this.#taken === this.#sent) {
        this.#taken = this.#sent = 0;
        if (!this.#replan || this.#stopped) return undefined;
        this.#replan = false;
        this.#startTasks();
        continue;
      }
      const call = this.#outbox[this.#taken]!;
      this.#outbox[this.#taken++] = undefined;
      if (call.owner === undefined || !this.#abandoned(call.owner)) return call;
      this.settle(call, true, undefined);
    }
  }

  /** Takes in the result of a call, or its error. */
  settle(call: Call, failed: boolean, outcome: unknown): void {
    call.failed = failed;
    call.outcome = outcome;
    this.unsettled--;
    const dir = call.owner;
    if (dir === undefined) {
      this.#handles.closed();
      this.#replan = true;
    } else if (--dir.unsettled > 0) {
      return;
    } else if (this.#abandoned(dir)) {
      if (call.op === "readDir" && !failed) dir.source = sourceOf(outcome, this.#plan.sync);
      if (call.op === "pull" && !failed && (outcome as { done?: boolean })?.done) {
        dir.source = undefined;
      }
      this.#handles.release(dir);
      this.#finish(dir);
    } else {
      this.#resume(dir);
    }
  }

  /** The traversal cannot go on until `dir` has. */
  want(dir: Directory): void {
    this.#wanted = dir;
    this.#replan ||= dir.task === undefined;
  }

  /** Tells read-ahead of the subdirectories among `items`. */
  discover(dir: Directory, items: readonly Item[]): void {
    if (!this.#abandoned(dir)) this.#ahead?.discover(dir, items);
  }

  /** The traversal has taken something out of `dir`, which makes room to read more. */
  consumed(dir: Directory): void {
    if (this.#ahead === undefined) return;
    this.#ahead.update(dir);
    this.#replan = true;
  }

  /** Gives up what is left of `dir`, and all that was read ahead below it. */
  drop(dir: Directory): void {
    const doomed = [dir];
    for (let next; (next = doomed.pop()) !== undefined;) {
      for (const child of next.drop()) doomed.push(child);
      this.#letGo(next);
      this.consumed(next);
    }
  }

  /** From now on the only calls are those that close listings. */
  stop(): void {
    this.#stopped = true;
    for (const dir of this.#handles.holders) this.#letGo(dir);
  }

  /** Starts `task` as `dir`'s one task. */
  run(dir: Directory, task: Work<void>): void {
    dir.task = task;
    this.#running++;
    this.#resume(dir);
  }

  #startTasks(): void {
    const wanted = this.#wanted;
    if (wanted !== undefined && wanted.waiting) {
      if (wanted.task === undefined) this.#startWanted(wanted);
      if (wanted.starved || wanted.task === undefined) return;
    }
    this.#ahead?.fill(this.#running, this.#startEarly);
  }

  #startWanted(dir: Directory): void {
    const handles = this.#handles;
    if (!dir.opened) {
      if (dir.starved && this.unsettled > 0) return;
      const alone = dir.starved && handles.none;
      if (!handles.take(dir)) {
        const shortest = handles.shortest();
        if (shortest !== undefined) this.run(shortest, this.#reader.pull(shortest));
        return;
      }
      this.#alone = alone ? dir : undefined;
    }
    this.run(dir, this.#reader.fill(dir));
  }

  readonly #startEarly = (dir: Directory): boolean => {
    if (this.unsettled >= MAX_CALLS) return false;
    const handles = this.#handles;
    if (!dir.opened && (this.#plan.stream || dir.huge || handles.adapterStreams)) {
      if (handles.free <= SPARE_HANDLES) return false;
      handles.take(dir);
    }
    this.run(dir, this.#reader.fill(dir));
    return true;
  };

  #starved(dir: Directory): boolean {
    if (dir === this.#alone) return dir.starved = false;
    this.#handles.release(dir);
    if (dir.starved) this.#handles.shrink();
    this.#ahead?.backOff(this.#running);
    return dir.starved = true;
  }

  #resume(dir: Directory): void {
    let calls: Call | Call[] | void;
    try {
      calls = dir.task!.next().value;
    } catch (reason) {
      this.#handles.release(dir);
      dir.opened = true;
      dir.unlistAll();
      dir.failure = new Thrown(reason);
    }
    if (dir.opened) dir.starved = false;
    if (!calls!) return this.#finish(dir);
    dir.awaited = calls;
    if (Array.isArray(calls)) { for (const call of calls) this.#send(call, dir); }
    else this.#send(calls, dir);
  }

  #finish(dir: Directory): void {
    dir.task = dir.awaited = undefined;
    this.#running--;
    this.#replan = true;
    if (dir.entered && !dir.waiting) {
      this.progressed = true;
      if (dir.aside) this.arrivals.push(dir);
    }
    this.#ahead?.observe(dir);
    this.#ahead?.update(dir);
  }

  #send(call: Call, owner?: Directory): void {
    call.owner = owner;
    if (owner !== undefined) owner.unsettled++;
    this.unsettled++;
    this.#outbox[this.#sent++] = call;
  }

  /** Closes `dir`'s listing now, unless a call on it is out: then it closes when that settles. */
  #letGo(dir: Directory): void {
    const op = (dir.awaited as Call | undefined)?.op;
    if (op !== "readDir" && op !== "pull") this.#handles.release(dir);
  }

  #abandoned(dir: Directory): boolean {
    return dir.dropped || this.#stopped;
  }
}
