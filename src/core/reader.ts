import type { Entry } from "../entry.ts";
import type { DirEntry } from "../fs_adapter.ts";
import { Call, sourceOf, type Work } from "./call.ts";
import { Directory, Fault, type Item } from "./directory.ts";
import { isGone, isStarved, walkError } from "./errors.ts";
import type { Visit } from "./filters.ts";
import type { Handles } from "./handles.ts";
import { nonsense } from "./listing.ts";
import { compareNames, sorted } from "./order.ts";
import type { Plan } from "./plan.ts";
import { itemsOf, nameOf } from "./resolve.ts";

/** What a reader tells the scheduler. */
export interface ReaderHooks {
  /** `items` have been queued in `dir`. */
  offered(dir: Directory, items: readonly Item[]): void;
  /** Opening `dir` ran out of descriptors. Returns whether it will be tried again. */
  starved(dir: Directory): boolean;
}

/** The tasks that take a directory from its path to items that are ready. */
export class Reader {
  readonly #plan: Plan;
  readonly #handles: Handles;
  readonly #hooks: ReaderHooks;

  constructor(plan: Plan, handles: Handles, hooks: ReaderHooks) {
    this.#plan = plan;
    this.#handles = handles;
    this.#hooks = hooks;
  }

  /** Gets the next chunk of `dir` ready, opening it first if need be. */
  *fill(dir: Directory): Work<void> {
    const plan = this.#plan;
    if (!dir.opened) {
      const call = new Call("readDir", dir.path, plan.stream || dir.huge);
      yield call;
      if (!this.#accept(dir, call)) return;
      if (dir.source !== undefined) yield* this.pull(dir);
      if (dir.failure !== undefined && this.#putOff(dir, dir.failure)) return;
      if (dir.filters.stateful && !dir.scoped && !(yield* this.#enterRules(dir))) return;
      dir.opened = true;
      if (plan.sort) yield* this.#sort(dir);
    } else if (dir.listed.length === 0) {
      yield* this.pull(dir);
    }
    const batch = dir.unlist();
    if (batch === undefined) return;
    const items = itemsOf(dir, batch, plan);
    this.#offer(dir, Array.isArray(items) ? items : yield* items);
  }

  /** Reads one batch of an open stream into memory. */
  *pull(dir: Directory): Work<void> {
    const call = new Call("pull", dir.source);
    yield call;
    const result = call.outcome as IteratorResult<unknown> | undefined;
    if (call.failed) {
      this.#fail(dir, call.outcome);
    } else if (result?.done) {
      dir.source = undefined;
      this.#handles.release(dir);
    } else if (Array.isArray(result?.value)) {
      dir.enlist(result.value, this.#plan);
    } else {
      this.#fail(dir, nonsense(result?.value, "a batch of entries"));
    }
  }

  /** Takes in the outcome of `readDir`. Returns false if it has to be asked for again later. */
  #accept(dir: Directory, call: Call): boolean {
    const handles = this.#handles;
    if (call.failed) {
      this.#fail(dir, call.outcome);
    } else if (Array.isArray(call.outcome)) {
      handles.adapterStreams = false;
      handles.release(dir);
      dir.enlist(call.outcome, this.#plan);
    } else if ((dir.source = sourceOf(call.outcome, this.#plan.sync)) === undefined) {
      this.#fail(dir, nonsense(call.outcome, "a listing"));
    } else {
      if (!call.flag) handles.adapterStreams = true;
      if (handles.take(dir)) return true;
      handles.release(dir);
      dir.huge = true;
      return false;
    }
    return true;
  }

  /** Lets the rules load their state for `dir`. Returns false if the opening was put off. */
  *#enterRules(dir: Directory): Work<boolean> {
    const notices: Fault[] = [];
    const filters = yield* dir.filters.enter(visit(dir, this.#plan, notices));
    if (notices.some(({ error }) => this.#putOff(dir, error))) return false;
    dir.filters = filters;
    // A resumed walk has passed some or all of these.
    if (dir.after === undefined) dir.offer(notices.slice(dir.notices));
    return true;
  }

  /** Undoes an opening if `error` came only from the walk's other reads holding descriptors. */
  #putOff(dir: Directory, error: unknown): boolean {
    if (!isStarved(error) || !this.#hooks.starved(dir)) return false;
    this.#handles.release(dir);
    dir.failure = undefined;
    dir.unlistAll();
    return true;
  }

  #fail(dir: Directory, cause: unknown): void {
    this.#handles.release(dir);
    if (dir.depth === 0 || !isGone(cause)) dir.failure = walkError("read directory", dir, cause);
  }

  *#sort(dir: Directory): Work<void> {
    while (dir.source !== undefined) yield* this.pull(dir);
    const plan = this.#plan;
    const { sort } = plan;
    if (typeof sort === "function") {
      // A comparator may look at stats, so every entry is prepared before it runs.
      const items: Exclude<Item, Fault>[] = [];
      for (let batch; (batch = dir.unlist()) !== undefined;) {
        const some = itemsOf(dir, batch, plan);
        for (const item of Array.isArray(some) ? some : yield* some) {
          if (item instanceof Fault) dir.offer([item]);
          else items.push(item);
        }
        if (dir.listed.length > 0) yield new Call("breathe");
      }
      this.#offer(dir, yield* sorted(items, (a, b) => sort(entryOf(a), entryOf(b))));
      return;
    }
    const { after } = dir;
    const left: DirEntry[] = [];
    for (let batch; (batch = dir.unlist()) !== undefined;) {
      for (const listed of batch) {
        if (after === undefined || compareNames(nameOf(listed), after) > 0) left.push(listed);
      }
    }
    dir.enlist(yield* sorted(left, (a, b) => compareNames(nameOf(a), nameOf(b))), plan);
  }

  #offer(dir: Directory, items: readonly Item[]): void {
    dir.offer(items);
    this.#hooks.offered(dir, items);
  }
}

/** What the rules see of `dir` once it is open. Their errors go to `notices`. */
export function visit(dir: Directory, plan: Plan, notices: Fault[]): Visit {
  return {
    plan,
    entry: dir.entry,
    prefix: dir.prefix,
    mayHold: (name) =>
      dir.source !== undefined ||
      dir.listed.some((batch) => batch.some((listed) => listed?.name === name)),
    report: (action, path, cause) =>
      notices.push(new Fault(walkError(action, { path, depth: dir.depth + 1 }, cause))),
  };
}

function entryOf(item: Entry | Directory): Entry {
  return item instanceof Directory ? item.entry : item;
}
