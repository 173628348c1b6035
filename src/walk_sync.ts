import type { Plan } from "./core/plan.ts";
import { Traversal } from "./core/traversal.ts";
import { Cursor } from "./drivers/cursor.ts";
import type { Entry, EntryFor } from "./entry.ts";
import { makePlan } from "./drivers/make_plan.ts";
import type { WalkOptions } from "./options.ts";
import type { WalkControls } from "./walk_controls.ts";

/** A synchronous walk in progress. It can be iterated once, and leaving the loop closes it. */
export interface WalkSync<E extends Entry = Entry> extends IterableIterator<E>, WalkControls {
  /** Collects the entries that are left. */
  toArray(): E[];
  /** Ends the walk and closes everything, as leaving a `for` loop does. */
  return(): IteratorResult<E>;
}

/**
 * The synchronous twin of `walk`, with the same options and results. It never reads ahead.
 *
 * @example
 * ```ts
 * import { walkSync } from "@x/dir-walker";
 *
 * for (const entry of walkSync("src", { stats: true })) console.log(entry.path, entry.stat.size);
 * ```
 *
 * @param root A path or a `file:` URL. It is never read as a pattern.
 * @throws {TypeError | RangeError} At the call, if the root or an option is wrong.
 */
export function walkSync<Stats extends boolean = false>(
  root: string | URL,
  options?: WalkOptions<Stats>,
): WalkSync<EntryFor<Stats>> {
  const walk: WalkSync = new SyncWalk(makePlan("walkSync", root, options), options);
  return walk as WalkSync<EntryFor<Stats>>;
}

class SyncWalk extends Cursor implements WalkSync {
  #over = false;

  constructor(plan: Plan, options: Pick<WalkOptions, "signal" | "onError"> | undefined) {
    super(new Traversal(plan, () => {}), plan, options);
  }

  [Symbol.iterator](): this {
    return this;
  }

  next(): IteratorResult<Entry> {
    const value = this.#pull();
    return value === undefined ? { value, done: true } : { value, done: false };
  }

  toArray(): Entry[] {
    const entries: Entry[] = [];
    for (let entry; (entry = this.#pull(entries)) !== undefined;) entries.push(entry);
    return entries;
  }

  return(): IteratorResult<Entry> {
    this.#over = true;
    this.traversal.io.stop();
    return { value: undefined, done: true };
  }

  #pull(all?: Entry[]): Entry | undefined {
    try {
      while (!this.#over) {
        if (this.signal?.aborted) throw this.signal.reason;
        const step = this.traversal.next(all);
        if (step === "wait") this.traversal.io.pump();
        else if (step === "end") this.return();
        else if (this.yields(step)) return this.traversal.entry;
      }
    } catch (error) {
      this.return();
      throw error;
    }
  }
}
