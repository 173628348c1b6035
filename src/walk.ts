import { AsyncWalk } from "./drivers/async_walk.ts";
import type { Entry, EntryFor } from "./entry.ts";
import { makePlan } from "./drivers/make_plan.ts";
import type { WalkOptions } from "./options.ts";
import type { WalkControls } from "./walk_controls.ts";

/** A walk in progress. It can be iterated once, and leaving the loop or an `await using` block closes everything. */
export interface Walk<E extends Entry = Entry>
  extends AsyncIterableIterator<E>, AsyncDisposable, WalkControls {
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
