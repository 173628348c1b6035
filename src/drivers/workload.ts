import type { Mark } from "../core/traversal.ts";

/** A reported directory, and how many events inside it are unfinished. */
interface Area {
  readonly parent: Area | undefined;
  unfinished: number;
}

/** An event whose listeners have returned promises. */
interface Task {
  readonly area: Area;
  /** Where the walk stood before it. */
  readonly mark: Mark | undefined;
  promises: number;
  failed: boolean;
}

/** With `concurrency`: the events whose listeners have not finished, and what has to wait for them. */
export class Workload {
  readonly #limit: number;
  readonly #onSettled: () => void;
  /** Oldest first. One that failed stays, so that no checkpoint ever passes it. */
  readonly #tasks = new Set<Task>();
  #area: Area = { parent: undefined, unfinished: 0 };
  #running = 0;
  /** The event that is being dispatched, and its task once it needs one. */
  #event: { type: string; mark: Mark | undefined } = { type: "", mark: undefined };
  #task: Task | undefined = undefined;
  #dirTask: Task | undefined = undefined;

  constructor(limit: number, onSettled: () => void) {
    this.#limit = limit;
    this.#onSettled = onSettled;
  }

  get idle(): boolean {
    return this.#running === 0;
  }

  /** Whether a `dir` listener has yet to finish. */
  get atDir(): boolean {
    return this.#dirTask !== undefined;
  }

  /** Whether the walk may take its next step. */
  get hasRoom(): boolean {
    return this.#running < this.#limit && this.#dirTask === undefined;
  }

  /** Whether all the work in the innermost reported directory has finished. */
  get mayPop(): boolean {
    return this.#area.unfinished === 0;
  }

  /** The position before the oldest event that is unfinished or has failed. */
  get oldest(): Mark | undefined {
    return this.#tasks.values().next().value?.mark;
  }

  /** An event is about to be dispatched, or passed for want of a listener. */
  begin(type: string, mark: Mark | undefined): void {
    if (type === "dir") this.#area = { parent: this.#area, unfinished: 0 };
    // A resumed walk pops directories that it has not entered, and all its work is inside those.
    else if (type === "pop") this.#area = this.#area.parent ?? this.#area;
    this.#event.type = type;
    this.#event.mark = mark;
    this.#task = undefined;
  }

  /** A listener of that event has returned `promise`. */
  track(promise: PromiseLike<unknown>, onRejected: (reason: unknown) => void): void {
    const task = this.#current();
    if (task.promises++ === 0) this.#count(task, 1);
    if (this.#event.type === "dir") this.#dirTask = task;
    const settle = (): void => {
      if (--task.promises > 0) return;
      this.#count(task, -1);
      if (!task.failed) this.#tasks.delete(task);
      if (task === this.#dirTask) this.#dirTask = undefined;
      this.#onSettled();
    };
    Promise.resolve(promise).then(settle, (reason) => {
      task.failed = true;
      onRejected(reason);
      settle();
    });
  }

  /** A listener of that event has thrown. */
  fail(): void {
    this.#current().failed = true;
  }

  #current(): Task {
    this.#task ??= { area: this.#area, mark: this.#event.mark, promises: 0, failed: false };
    this.#tasks.add(this.#task);
    return this.#task;
  }

  #count(task: Task, change: number): void {
    this.#running += change;
    for (let area: Area | undefined = task.area; area; area = area.parent) {
      area.unfinished += change;
    }
  }
}
