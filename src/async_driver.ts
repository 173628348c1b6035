import { type Call, perform } from "./core/call.ts";
import type { Scheduler } from "./core/scheduler.ts";
import type { Step, Traversal } from "./core/traversal.ts";
import { briefly, nextTurn } from "./event_loop.ts";
import type { FsAdapter } from "./fs_adapter.ts";

/** How long the walk keeps the thread before it lets the event loop turn. */
const SLICE_MS = 4;

/** Steps between two looks at the clock. */
const STEPS_PER_LOOK = 16;

/** Runs a traversal's I/O with promises, and shares the thread with the rest of the program. */
export class AsyncDriver {
  readonly #traversal: Traversal;
  readonly #io: Scheduler;
  readonly #fs: FsAdapter;
  #held = true;
  /** The slice is used up, and nothing moves until the event loop has turned. */
  #resting = false;
  #sliceEnd = 0;
  #steps = 0;
  #wake: (() => void) | undefined = undefined;
  #release: (() => void | Promise<void>) | undefined = undefined;
  #closing: Promise<void> | undefined = undefined;
  #drained: (() => void) | undefined = undefined;

  constructor(traversal: Traversal, fs: FsAdapter) {
    this.#traversal = traversal;
    this.#io = traversal.io;
    this.#fs = fs;
  }

  /** The next step. After `"wait"`, await {@linkcode ready} before pulling again. */
  pull(): Exclude<Step, "none"> {
    if (this.#held) this.#begin();
    while (!this.#mustRest()) {
      const step = this.#traversal.next();
      if (step === "wait") this.#io.progressed = false;
      // An event goes out before any further I/O starts, since its listener may pause or prune.
      if (step !== "wait" && step !== "none") return step;
      if (this.#io.eager) this.#flush();
      if (this.#held || (step === "wait" && !this.#io.progressed)) break;
    }
    return "wait";
  }

  /** Resolves when pulling is worth trying again, or when the driver is held or closed. */
  ready(): Promise<void> {
    return this.#held ? Promise.resolve() : new Promise((resolve) => this.#wake = resolve);
  }

  /** Starts no I/O until the next pull. */
  hold(): void {
    this.#held = true;
    this.#rouse();
  }

  /** Closes every listing. One that a slow call still holds is closed when that call returns. */
  close(): Promise<void> {
    this.hold();
    return this.#closing ??= this.#close();
  }

  async #close(): Promise<void> {
    const drained = new Promise<void>((resolve) => this.#drained = resolve);
    this.#io.stop();
    // A rule or an adapter may have asked for this from inside the scheduler: let that return.
    await undefined;
    this.#io.stop();
    this.#flush();
    if (this.#io.unsettled > 0) await briefly(drained);
    const released = this.#release?.();
    if (released) await briefly(released);
  }

  #begin(): void {
    this.#held = false;
    if (this.#sliceEnd > 0) return;
    this.#sliceEnd = performance.now() + SLICE_MS;
    this.#release = this.#fs.retain?.();
  }

  #mustRest(): boolean {
    if (++this.#steps % STEPS_PER_LOOK === 0 && performance.now() > this.#sliceEnd) this.#rest();
    return this.#resting;
  }

  #rest(): void {
    if (this.#resting) return;
    this.#resting = true;
    nextTurn(() => {
      this.#resting = false;
      this.#sliceEnd = performance.now() + SLICE_MS;
      this.#rouse();
      this.#flush();
    });
  }

  #rouse(): void {
    this.#wake?.();
    this.#wake = undefined;
  }

  #flush(): void {
    const closing = this.#drained !== undefined;
    while (closing || !(this.#held || this.#resting)) {
      const call = this.#io.take();
      if (call === undefined) break;
      this.#start(call);
    }
    if (closing && this.#io.unsettled === 0) this.#drained!();
  }

  #start(call: Call): void {
    if (call.op === "breathe") return nextTurn(() => this.#settle(call, false, undefined));
    let result: Promise<unknown>;
    try {
      result = Promise.resolve(perform(call, this.#fs, false));
    } catch (error) {
      result = Promise.reject(error);
    }
    result.then(
      (value) => this.#settle(call, false, value),
      (error) => this.#settle(call, true, error),
    );
  }

  #settle(call: Call, failed: boolean, outcome: unknown): void {
    this.#io.settle(call, failed, outcome);
    if (this.#drained === undefined && this.#mustRest()) return;
    this.#flush();
    if (this.#io.progressed) this.#rouse();
  }
}
