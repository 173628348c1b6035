import { now } from "../adapters/host.ts";
import type { Plan } from "../core/plan.ts";
import type { Reader } from "../core/reader.ts";
import type { Scheduler, Watcher } from "../core/scheduler.ts";
import { type Step, Traversal } from "../core/traversal.ts";
import type { Entry } from "../entry.ts";
import { briefly, nextTurn } from "./event_loop.ts";

/** How long the walk keeps the thread before it lets the event loop turn. */
const SLICE_MS = 4;

/** Without read-ahead it may keep the thread while it waits for a worker too, so it lets go sooner. */
const SHORT_SLICE_MS = 1;

/** Steps between two looks at the clock. */
const STEPS_PER_LOOK = 16;

/**
 * Keeps a traversal's I/O going, and shares the thread with the rest of the program. With a
 * synchronous plan, its calls block for a slice at a time.
 */
export class AsyncDriver implements Watcher {
  readonly traversal: Traversal;
  readonly #io: Scheduler;
  readonly #reader: Reader;
  readonly #sliceMs: number;
  #begun = false;
  #held = true;
  /** The slice is used up, and no step is taken until the event loop has turned. */
  #resting = false;
  #sliceEnd = 0;
  #steps = 0;
  #wake: (() => void) | undefined = undefined;
  #closing: Promise<void> | undefined = undefined;
  #drained: (() => void) | undefined = undefined;

  constructor(plan: Plan) {
    this.traversal = new Traversal(plan, plan.sync ? undefined : this);
    this.#io = this.traversal.io;
    this.#reader = plan.reader;
    this.#sliceMs = plan.readAhead ? SLICE_MS : SHORT_SLICE_MS;
  }

  /** The next step. After `"wait"`, await {@linkcode ready} before pulling again. */
  pull(all?: Entry[], most?: number): Exclude<Step, "none"> {
    if (this.#held) this.#release();
    while (true) {
      if (++this.#steps >= STEPS_PER_LOOK) this.#look();
      if (this.#resting) break;
      const step = this.traversal.next(all, most);
      // An event goes out before any further I/O starts, since its listener may pause or prune.
      if (step !== "wait" && step !== "none") return step;
      const progressed = !this.#held && this.#io.due && this.#io.pump();
      if (this.#held || (step === "wait" && !progressed)) break;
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
    this.#io.hold();
    this.#rouse();
  }

  /**
   * Closes every listing. One that a slow call still holds is closed when that call returns. It
   * rejects with what the adapter throws as it is let go, and need not be awaited.
   */
  close(): Promise<void> {
    this.hold();
    if (this.#closing === undefined) (this.#closing = this.#close()).catch(() => {});
    return this.#closing;
  }

  async #close(): Promise<void> {
    this.#io.stop();
    // A rule or an adapter may have asked for this from inside the scheduler: let that return.
    await undefined;
    if (!this.#io.idle) await briefly(new Promise<void>((resolve) => this.#drained = resolve));
    const released = this.#begun && this.#reader.end();
    if (released) await briefly(released);
  }

  #release(): void {
    this.#held = false;
    if (this.#begun) return;
    this.#begun = true;
    this.#sliceEnd = now() + this.#sliceMs;
    this.#reader.begin();
  }

  #look(): void {
    this.#steps = 0;
    if (this.#resting || now() < this.#sliceEnd) return;
    this.#resting = true;
    nextTurn(() => {
      this.#resting = false;
      this.#sliceEnd = now() + this.#sliceMs;
      if (!this.#held) this.#io.pump();
      this.#rouse();
    });
  }

  #rouse(): void {
    this.#wake?.();
    this.#wake = undefined;
  }

  answered(progressed: boolean): void {
    if (this.#drained !== undefined && this.#io.idle) this.#drained();
    if (++this.#steps >= STEPS_PER_LOOK) this.#look();
    if (this.#held || (this.#resting && this.#reader.hasty)) return;
    if ((this.#io.pump() || progressed) && !this.#resting) this.#rouse();
  }
}
