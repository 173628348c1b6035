import type { Plan } from "../core/plan.ts";
import type { Entry } from "../entry.ts";
import type { WalkOptions } from "../options.ts";
import { AsyncDriver } from "./async_driver.ts";
import { Cursor } from "./cursor.ts";

/** The iterator behind `walk`. */
export class AsyncWalk extends Cursor {
  readonly #driver: AsyncDriver;
  readonly #onAbort = (): void => void this.#driver.close();
  #started = false;
  #over = false;
  /** The last request that had to wait, and how many such are unsettled. They go in turn. */
  #last: Promise<unknown> | undefined = undefined;
  #pending = 0;

  constructor(plan: Plan, options: Pick<WalkOptions, "signal" | "onError"> | undefined) {
    const driver = new AsyncDriver(plan);
    super(driver.traversal, plan, options);
    this.#driver = driver;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<Entry>> {
    if (this.#pending > 0) return this.#last = this.#wait(this.#last, undefined);
    try {
      const value = this.#poll();
      if (value !== undefined) return Promise.resolve({ value, done: false });
    } catch (error) {
      return this.#last = this.#fail(error);
    }
    return this.#last = this.#wait(this.#over ? undefined : this.#driver.ready(), undefined);
  }

  async toArray(): Promise<Entry[]> {
    const entries: Entry[] = [];
    await (this.#last = this.#wait(this.#pending > 0 ? this.#last : undefined, entries));
    return entries;
  }

  async return(): Promise<IteratorResult<Entry>> {
    await this.#close();
    return { value: undefined, done: true };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#close();
  }

  /** The next entry, if it can be had without waiting. With `all`, entries go there instead. */
  #poll(all?: Entry[]): Entry | undefined {
    if (!this.#started && !this.#over) {
      this.#started = true;
      this.signal?.addEventListener("abort", this.#onAbort);
    }
    while (!this.#over) {
      if (this.signal?.aborted) throw this.signal.reason;
      const step = this.#driver.pull(all);
      if (step === "wait") break;
      if (step === "end") this.#over = true;
      else if (step === "error") this.report();
      else return this.traversal.entry;
    }
    return undefined;
  }

  /** Once `turn` has settled, waits for the next entry, or adds all that are left to `all`. */
  async #wait(turn: unknown, all: Entry[] | undefined): Promise<IteratorResult<Entry>> {
    this.#pending++;
    try {
      if (turn !== undefined) await turn;
    } catch {
      // That was an earlier request's failure.
    }
    try {
      while (true) {
        const value = this.#poll(all);
        if (value !== undefined) return { value, done: false };
        if (this.#over) return await this.return();
        await this.#driver.ready();
      }
    } catch (error) {
      return await this.#fail(error);
    } finally {
      this.#pending--;
    }
  }

  async #fail(error: unknown): Promise<never> {
    this.#pending++;
    await this.#close().catch(() => {}); // The first failure is the one to report.
    this.#pending--;
    throw error;
  }

  #close(): Promise<void> {
    this.#over = true;
    this.signal?.removeEventListener("abort", this.#onAbort);
    return this.#driver.close();
  }
}
