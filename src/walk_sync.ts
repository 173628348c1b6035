import { SyncWalk } from "./drivers/sync_walk.ts";
import type { Entry, EntryFor } from "./entry.ts";
import { makePlan } from "./drivers/make_plan.ts";
import type { WalkOptions } from "./options.ts";
import type { WalkControls } from "./walk_controls.ts";

/**
 * A synchronous walk in progress. It can be iterated once, and leaving the loop or a `using` block
 * closes it. It has the iterator helpers, such as `filter` and `take`, wherever the runtime does.
 */
export interface WalkSync<E extends Entry = Entry> extends ReturnType<E[]["values"]>, WalkControls {
  /** The walk itself. */
  [Symbol.iterator](): WalkSync<E>;
  /** Ends the walk and closes everything. */
  [Symbol.dispose](): void;
  /** Collects the entries that are left. */
  toArray(): E[];
  /** Ends the walk and closes everything, as leaving a `for` loop does. */
  return(): IteratorResult<E, undefined>;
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
  const walk: WalkControls = new SyncWalk(makePlan("walkSync", root, options), options);
  return walk as WalkSync<EntryFor<Stats>>;
}
