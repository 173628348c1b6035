import { AsyncDriver } from "./async_driver.ts";
import type { Plan } from "./core/plan.ts";
import { Cursor } from "./cursor.ts";
import type { Entry, EntryFor } from "./entry.ts";
import { makePlan } from "./make_plan.ts";
import type { WalkOptions } from "./options.ts";
import type { WalkControls } from "./walk_controls.ts";

/** A walk in progress. It can be iterated once, and leaving the loop closes everything. */
export interface Walk<E extends Entry = Entry> extends AsyncIterableIterator<E>, WalkControls {
  /** Collects the entries that are left. */
  toArray(): Promise<E[]>;
  /** Ends the walk and closes everything, as leaving a `for await` loop does. */
  return(): Promise<IteratorResult<E>>;
}

/**
 * Walks a tree, depth first, reading a bounded way ahead of its consumer. No I/O starts before the
 * first entry is asked for.
 *
 * @example
 * ```ts
 * import { walk } from "@x/dir-walker";
 *
 * for await (const entry of walk("src", { exclude: ({ name }) => name === "node_modules" })) {
 *   console.log(entry.type, entry.path);
 * }
 * ```
 *
 * @param root A path or a `file:` URL. It is never read as a pattern.
 * @throws {TypeError | RangeError} At the call, if the root or an option is wrong.
 */
export function walk<Stats extends boolean = false>(
  root: string | URL,
  options?: WalkOptions<Stats>,
): Walk<EntryFor<Stats>> {
  return new AsyncWalk(makePlan("walk", root, options), options) as Walk as Walk<EntryFor<Stats>>;
}

class AsyncWalk extends Cursor implements Walk {
  readonly #driver: AsyncDriver;
  readonly #onAbort = (): void => void this.#driver.close();
  #started = false;
  #over = false;
  /** The last request that had to wait, until it settles. Later ones queue behind it. */
  #pending: Promise<unknown> | undefined = undefined;

  constructor(plan: Plan, options: Pick<WalkOptions, "signal" | "onError"> | undefined) {
    super(plan, options);
    this.#driver = new AsyncDriver(this.traversal, plan.fs);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<Entry>> {
    if (this.#pending === undefined) {
      try {
        const value = this.#poll();
        if (value !== undefined) return Promise.resolve({ value, done: false });
      } catch (error) {
        return this.#queue(() => this.#fail(error));
      }
    }
    return this.#queue(async () => {
      let value: Entry | undefined;
      await this.#until(() => (value = this.#poll()) !== undefined);
      return value === undefined ? { value, done: true } : { value, done: false };
    });
  }

  toArray(): Promise<Entry[]> {
    return this.#queue(async () => {
      const entries: Entry[] = [];
      await this.#until(() => {
        for (let entry; (entry = this.#poll()) !== undefined;) entries.push(entry);
        return false;
      });
      return entries;
    });
  }

  async return(): Promise<IteratorResult<Entry>> {
    await this.#close();
    return { value: undefined, done: true };
  }

  /** The next entry, if it can be had without waiting. */
  #poll(): Entry | undefined {
    if (!this.#started && !this.#over) this.signal?.addEventListener("abort", this.#onAbort);
    this.#started = true;
    while (!this.#over) {
      if (this.signal?.aborted) throw this.signal.reason;
      const step = this.#driver.pull();
      if (step === "wait") break;
      if (step === "end") this.#over = true;
      else if (this.yields(step)) return this.traversal.entry;
    }
    return undefined;
  }

  /** Polls through `satisfied` until it says so or the walk is over. */
  async #until(satisfied: () => boolean): Promise<void> {
    try {
      while (!satisfied()) {
        if (this.#over) return await this.#close();
        await this.#driver.ready();
      }
    } catch (error) {
      await this.#fail(error);
    }
  }

  #queue<T>(request: () => Promise<T>): Promise<T> {
    const result = this.#pending === undefined ? request() : this.#pending.then(request, request);
    const settled = result.finally(() => {
      if (this.#pending === settled) this.#pending = undefined;
    });
    return this.#pending = settled;
  }

  async #fail(error: unknown): Promise<never> {
    await this.#close();
    throw error;
  }

  #close(): Promise<void> {
    this.#over = true;
    this.signal?.removeEventListener("abort", this.#onAbort);
    return this.#driver.close();
  }
}
