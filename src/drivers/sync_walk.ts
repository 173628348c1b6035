import type { Plan } from "../core/plan.ts";
import { Traversal } from "../core/traversal.ts";
import type { Entry } from "../entry.ts";
import type { WalkOptions } from "../options.ts";
import { Cursor } from "./cursor.ts";

/** The iterator behind `walkSync`. Its reader answers on the spot. */
export class SyncWalk extends Cursor {
  /** No code of the user's runs during `toArray()`, so nothing can tell when a directory is read. */
  readonly #unwatched: boolean;
  #over = false;

  constructor(plan: Plan, options: Pick<WalkOptions, "signal" | "onError"> | undefined) {
    super(new Traversal(plan), plan, options);
    this.#unwatched = !plan.filters.needEntry && typeof plan.sort !== "function" &&
      !options?.onError;
  }

  [Symbol.iterator](): this {
    return this;
  }

  next(): IteratorResult<Entry> {
    const value = this.#pull();
    return value === undefined ? { value, done: true } : { value, done: false };
  }

  toArray(): Entry[] {
    if (this.#unwatched) this.traversal.io.descends = true;
    const entries: Entry[] = [];
    this.#pull(entries);
    return entries;
  }

  return(): IteratorResult<Entry> {
    this.#over = true;
    this.traversal.io.stop();
    return { value: undefined, done: true };
  }

  [Symbol.dispose](): void {
    this.return();
  }

  #pull(all?: Entry[]): Entry | undefined {
    try {
      while (!this.#over) {
        if (this.signal?.aborted) throw this.signal.reason;
        const step = this.traversal.next(all);
        if (step === "wait") this.traversal.io.pump();
        else if (step === "end") this.return();
        else if (step === "error") this.report();
        else if (step !== "none") return this.traversal.entry;
      }
    } catch (error) {
      this.return();
      throw error;
    }
  }
}

// The helpers work on any iterator. `Cursor` is the async walk's base too, so they are copied.
const helpers = Object.getOwnPropertyDescriptors(
  Object.getPrototypeOf(Object.getPrototypeOf([].values())),
);
for (const [name, helper] of Object.entries(helpers)) {
  if (!(name in SyncWalk.prototype)) Object.defineProperty(SyncWalk.prototype, name, helper);
}
