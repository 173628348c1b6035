import { AsyncDriver } from "./drivers/async_driver.ts";
import type { Checkpoint } from "./checkpoint.ts";
import { unhandled } from "./core/errors.ts";
import type { Mark, Step, Traversal } from "./core/traversal.ts";
import type { DirWalkerEvent, DirWalkerEventMap, WalkSummary } from "./dir_walker_events.ts";
import { type Canceller, DirEvent } from "./drivers/dir_event.ts";
import { Workload } from "./drivers/workload.ts";
import type { Entry, EntryFor, Progress } from "./entry.ts";
import { nextTurn } from "./drivers/event_loop.ts";
import { Listeners } from "./drivers/listeners.ts";
import { makePlan } from "./drivers/make_plan.ts";
import type { DirWalkerOptions } from "./options.ts";

/**
 * A walk that reports through events, and can be paused, stepped, pruned and ended. It starts by
 * itself in a later turn of the event loop.
 *
 * @example
 * ```ts
 * import { DirWalker } from "@x/dir-walker";
 *
 * const walker = new DirWalker("src");
 * walker.addEventListener("dir", ({ detail }) => {
 *   if (detail.name === "node_modules") walker.ignore();
 * });
 * walker.addEventListener("file", ({ detail }) => console.log(detail.path, detail.stat.size));
 * const { files } = await walker.done;
 * console.log(files, "files");
 * ```
 */
export class DirWalker<Stats extends boolean = true> extends EventTarget {
  /** The `detail` of `end`. Rejects with an unhandled error, or with what a callback threw. */
  readonly done: Promise<WalkSummary>;

  readonly #traversal: Traversal;
  readonly #driver: AsyncDriver;
  readonly #listeners = new Listeners(this, {
    returned: (result) => this.#await(result),
    threw: (reason) => {
      if (this.#dispatching) this.#work?.fail();
      this.#fail(reason);
    },
  });
  /** Only with `concurrency`. */
  readonly #work: Workload | undefined;
  /** Whether the walk can be checkpointed, and so notes where it stood before each step. */
  readonly #marks: boolean;
  #mark: Mark | undefined = undefined;
  readonly #finished: Promise<WalkSummary>;
  readonly #signal: AbortSignal | undefined;
  /** One for each `step()` that is still owed its event. */
  readonly #steps: ((event: DirWalkerEvent<EntryFor<Stats>> | undefined) => void)[] = [];
  #state: "running" | "paused" | "ended" = "running";
  #complete = false;
  #failure: { reason: unknown } | undefined = undefined;
  #settled = false;
  /** A step that has to wait for listeners, or whose own rules paused the walk as it was pulled. */
  #overdue: Exclude<Step, "none"> | undefined = undefined;
  #dispatching = false;
  #lastEvent: Event | undefined = undefined;
  #wake: (() => void) | undefined = undefined;

  /**
   * Prepares a walk of `root`, a path or a `file:` URL.
   *
   * @throws {TypeError | RangeError} If the root or an option is wrong.
   */
  constructor(root: string | URL, options?: DirWalkerOptions<Stats>) {
    super();
    this.#driver = new AsyncDriver(makePlan("DirWalker", root, options));
    this.#traversal = this.#driver.traversal;
    const limit = options?.concurrency;
    this.#work = limit === undefined ? undefined : new Workload(limit, () => this.#wake?.());
    this.#marks = options?.sort === true;
    this.#signal = options?.signal;
    this.#signal?.addEventListener("abort", this.#onAbort);
    if (this.#signal?.aborted) this.end();
    // A second promise, so that waiting on the first does not count as handling a rejection.
    this.#finished = this.#run();
    this.done = this.#finished.then((summary) => {
      this.#settled = true;
      if (this.#failure) throw this.#failure.reason;
      return summary;
    });
  }

  /** `"ended"` from the moment that the walk is ended, even before the `end` event. */
  get state(): "running" | "paused" | "ended" {
    return this.#state;
  }

  /** The counts so far. */
  get progress(): Progress {
    return this.#traversal.progress;
  }

  /** Dispatches no event and starts no I/O until `resume()` or `step()`. */
  pause(): void {
    if (this.#state !== "running") return;
    this.#state = "paused";
    if (this.#steps.length === 0) this.#driver.hold();
  }

  /** Goes on after `pause()`. */
  resume(): void {
    if (this.#state !== "paused") return;
    this.#state = "running";
    this.#wake?.();
  }

  /**
   * While paused, dispatches exactly one more event and resolves with it. Steps queue. When not
   * paused it does nothing and resolves with `undefined`.
   */
  step(): Promise<DirWalkerEvent<EntryFor<Stats>> | undefined> {
    if (this.#state !== "paused") return Promise.resolve(undefined);
    this.#wake?.();
    return new Promise((resolve) => this.#steps.push(resolve));
  }

  /**
   * In a `dir` listener, or while paused directly after a `dir`, leaves that directory unopened, so
   * its `pop` comes next. Anywhere else it does the same for the next `dir`.
   */
  ignore(): void {
    if (this.#state === "ended") return;
    if (this.#atDir) this.#traversal.ignoreCurrent();
    else this.#traversal.ignoreNext();
    this.#driver.hold();
  }

  /** Undoes an `ignore()` that has not taken effect. */
  keepon(): void {
    if (this.#state !== "ended") this.#traversal.keepon();
  }

  /** Drops what is left of the innermost directory that has had its `dir` and not its `pop`. */
  skip(): void {
    if (this.#state === "ended") return;
    this.#traversal.skip();
    this.#driver.hold();
  }

  /** Starts no more I/O, closes every handle, then dispatches `end` with `complete: false`. */
  end(): void {
    this.#state = "ended";
    this.#driver.close();
    this.#wake?.();
  }

  /**
   * The position after the last event, for `resumeFrom`; with `concurrency`, before the oldest event
   * that is unfinished. Needs `sort: true`.
   */
  checkpoint(): Checkpoint {
    const owed = this.#overdue !== undefined || (this.#work !== undefined && this.#dispatching);
    return this.#traversal.checkpoint(this.#work?.oldest ?? (owed ? this.#mark : undefined));
  }

  /** Ends the walk and waits for its `end` event. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.end();
    await this.#finished;
  }

  /** Listens for one of the walk's events. What the listener throws ends the walk. */
  override addEventListener<Type extends keyof DirWalkerEventMap>(
    type: Type,
    listener: (this: this, event: DirWalkerEventMap<EntryFor<Stats>>[Type]) => unknown,
    options?: Parameters<EventTarget["addEventListener"]>[2],
  ): void;
  /** Listens for any event, as on every `EventTarget`. */
  override addEventListener(...args: Parameters<EventTarget["addEventListener"]>): void;
  override addEventListener(type: string, listener: unknown, options?: unknown): void {
    this.#listeners.add(type, listener as never, options as never);
  }

  /** Removes a listener for one of the walk's events. */
  override removeEventListener<Type extends keyof DirWalkerEventMap>(
    type: Type,
    listener: (this: this, event: DirWalkerEventMap<EntryFor<Stats>>[Type]) => unknown,
    options?: Parameters<EventTarget["removeEventListener"]>[2],
  ): void;
  /** Removes any listener, as on every `EventTarget`. */
  override removeEventListener(...args: Parameters<EventTarget["removeEventListener"]>): void;
  override removeEventListener(type: string, listener: unknown, options?: unknown): void {
    this.#listeners.remove(type, listener as never, options as never);
  }

  /** Whether an event may be dispatched now. */
  get #active(): boolean {
    return this.#state === "running" || (this.#state === "paused" && this.#steps.length > 0);
  }

  get #atDir(): boolean {
    return this.#traversal.atDir &&
      (this.#dispatching || this.#state === "paused" || Boolean(this.#work?.atDir));
  }

  readonly #onAbort = (): void => this.end();

  readonly #canceller: Canceller = {
    passive: () => this.#listeners.passive,
    cancel: (event) => {
      if (event === this.#lastEvent && this.#atDir) this.ignore();
    },
  };

  /** Takes what a listener returned. */
  #await(result: Partial<Promise<unknown>>): void {
    const fail = (reason: unknown): void => this.#fail(reason);
    if (this.#work !== undefined && this.#dispatching) {
      if (typeof result.then === "function") this.#work.track(result as Promise<unknown>, fail);
    } else if (result[Symbol.toStringTag] === "Promise") result.catch!(fail);
  }

  #fail(reason: unknown): void {
    // Once `done` cannot carry it, an error surfaces as it would from any listener.
    if (this.#settled && !this.#failure) throw reason;
    this.#failure ??= { reason };
    this.end();
  }

  async #run(): Promise<WalkSummary> {
    await new Promise<void>(nextTurn);
    while (this.#state !== "ended") {
      try {
        await this.#dispatchReady();
      } catch (reason) {
        this.#fail(reason);
      }
    }
    this.#signal?.removeEventListener("abort", this.#onAbort);
    await this.#driver.close().catch((reason) => this.#fail(reason));
    if (this.#work) await this.#finish(this.#work);
    if (this.#marks && this.#overdue === undefined) this.#mark = this.#traversal.mark();
    const summary = { complete: this.#complete, ...this.progress };
    this.#dispatch("end", summary);
    for (const resolve of this.#steps.splice(0)) resolve(undefined);
    if (this.#work) await this.#finish(this.#work);
    return summary;
  }

  /** Dispatches the events that are at hand, and returns what to wait for. */
  #dispatchReady(): Promise<void> | undefined {
    const work = this.#work;
    while (this.#active) {
      if (work !== undefined && !work.hasRoom) return this.#woken();
      if (this.#marks && this.#overdue === undefined) this.#mark = this.#traversal.mark();
      const step = this.#overdue ?? this.#driver.pull();
      this.#overdue = undefined;
      if (step === "wait") return this.#driver.ready();
      if (!this.#active) {
        this.#overdue = step;
      } else if (work !== undefined && this.#follows(step, work)) {
        this.#overdue = step;
        return this.#woken();
      } else if (step === "end") {
        this.#complete = true;
        this.end();
      } else if (step !== "error") {
        this.#dispatch(step, this.#traversal.entry);
      } else if (this.#listeners.has("error")) {
        this.#dispatch(step, this.#traversal.error);
      } else {
        throw unhandled(this.#traversal.error, 'Listen for "error"');
      }
    }
    if (this.#state === "ended") return;
    this.#driver.hold();
    return this.#woken();
  }

  async #finish(work: Workload): Promise<void> {
    while (!work.idle) await this.#woken();
  }

  /** Whether `step` has to come after work that is unfinished. */
  #follows(step: Step, work: Workload): boolean {
    return step === "end"
      ? !work.idle
      : step === "pop" && !work.mayPop && this.#listeners.has(step);
  }

  /** Resolves when a control is called, or some work finishes. */
  #woken(): Promise<void> {
    return new Promise((resolve) => this.#wake = resolve);
  }

  #dispatch(type: keyof DirWalkerEventMap, detail: unknown): void {
    const resolveStep = this.#steps.length > 0 ? this.#steps.shift() : undefined;
    this.#lastEvent = undefined;
    this.#work?.begin(type, this.#mark);
    if (resolveStep === undefined && !this.#listeners.has(type)) return;
    const event = this.#lastEvent = type === "dir"
      ? new DirEvent(detail as Entry, this.#canceller)
      : new CustomEvent(type, { detail });
    this.#dispatching = true;
    this.dispatchEvent(event);
    this.#dispatching = false;
    resolveStep?.(event as DirWalkerEvent<EntryFor<Stats>>);
  }
}
