import type { Entry } from "../entry.ts";
import type { WalkError } from "../walk_error.ts";
import { type Batch, reordered, type Slot } from "./batch.ts";
import { BREATHE, Failure, Stream, type Work } from "./call.ts";
import { type Chunk, chunkOf, Fault, itemsOf } from "./chunk.ts";
import { Directory } from "./directory.ts";
import { walkError } from "./errors.ts";
import type { Filters } from "./filters.ts";
import { compareNames, sorted } from "./order.ts";
import { type Plan, visit } from "./plan.ts";
import { chunkSize, prepare, vanished } from "./resolve.ts";

/** How much of a directory a resumed walk has behind it. */
export interface Passed {
  readonly after: string | undefined;
  readonly notices: number;
  /** Its rules have been loaded already. */
  readonly loaded: boolean;
}

/** A step in reading a directory, and the chunks that it gives. */
export type Task = Work<Chunk[]>;

/** Whether the directory of `batch` may hold one of `names`. */
export function holds(batch: Batch, names: readonly string[]): boolean {
  return batch.guessed ?? batch.types.some((_, at) => names.includes(batch.name(at)));
}

/**
 * A listing that is more than one chunk ready-made: it streams, is long, has rules to load or is to
 * be sorted. Names flow from its stream through its batches into chunks.
 */
export class Contents {
  readonly #dir: Directory;
  readonly #plan: Plan;
  #filters: Filters;
  #batches: Batch[] = [];
  /** How far the first batch has been made into chunks. */
  #at = 0;
  /** How many names are in memory and not yet in a chunk. */
  size = 0;
  /** The stream, while it is open. */
  stream: Stream | undefined = undefined;
  /** Why reading stopped short. It is raised after the entries that were read. */
  failure: WalkError | undefined = undefined;

  constructor(dir: Directory, filters: Filters, plan: Plan) {
    this.#dir = dir;
    this.#filters = filters;
    this.#plan = plan;
  }

  /** Takes the reader's answer, and gives the first chunks. */
  *open(answer: Batch | Stream | Failure, passed: Passed | undefined): Task {
    if (answer instanceof Failure) yield* this.#fail(answer.reason);
    else if (!(answer instanceof Stream)) this.#add(answer);
    else {
      this.stream = answer;
      yield* this.pull();
    }
    const faults: Fault[] = [];
    const mayHold = (name: string): boolean =>
      this.stream !== undefined || this.#batches.some((batch) => holds(batch, [name]));
    if (!passed?.loaded && (this.#dir.depth === 0 || this.#filters.triggers.some(mayHold))) {
      this.#filters = yield* this.#filters.load(visit(this.#dir, this.#plan, mayHold, faults));
      faults.splice(0, passed?.after === undefined ? passed?.notices ?? 0 : Infinity);
    }
    const { sort } = this.#plan;
    while (sort && this.stream !== undefined) yield* this.pull();
    if (sort === true) yield* this.#sortNames(passed?.after);
    const chunks = yield* typeof sort === "function" ? this.#sortBy(sort, faults) : this.#next();
    return faults.length > 0 ? [chunkOf(faults, this.#filters), ...chunks] : chunks;
  }

  /** Gives the next chunk, if the next batch has anything. */
  *more(): Task {
    if (this.size === 0) yield* this.pull();
    return yield* this.#next();
  }

  /** Reads one batch of the stream into memory. */
  *pull(): Task {
    const stream = this.stream!;
    const outcome = yield { op: "pull", stream };
    if (outcome instanceof Failure) yield { op: "close", stream };
    if (outcome === undefined || outcome instanceof Failure) this.stream = undefined;
    else this.#add(outcome as Batch);
    if (outcome instanceof Failure) yield* this.#fail(outcome.reason);
    return [];
  }

  #add(batch: Batch): void {
    if (batch.types.length > 0) this.#batches.push(batch);
    this.size += batch.types.length;
  }

  *#next(): Task {
    if (this.size === 0) return [];
    const batch = this.#batches[0];
    const start = this.#at;
    const end = Math.min(batch.types.length, start + chunkSize(batch, this.#plan));
    this.size -= end - start;
    this.#at = end < batch.types.length ? end : 0;
    if (this.#at === 0) this.#batches.shift();
    const chunk = prepare(this.#dir, batch, start, end, this.#filters, this.#plan);
    return "batch" in chunk ? [chunk] : yield* chunk;
  }

  *#fail(cause: unknown): Work<void> {
    const dir = this.#dir;
    if (yield* vanished(dir.parent!, dir.name, cause, this.#plan)) return;
    this.failure = walkError("read directory", dir, cause);
  }

  *#sortNames(after: string | undefined): Work<void> {
    const slots: Slot[] = [];
    for (const batch of this.#batches.splice(0)) {
      for (let index = 0; index < batch.types.length; index++) {
        const name = batch.name(index);
        if (after === undefined || compareNames(name, after) > 0) {
          slots.push({ name, batch, index });
        }
      }
    }
    this.size = 0;
    this.#add(reordered(yield* sorted(slots, (a, b) => compareNames(a.name, b.name))));
  }

  /** A comparator may look at stats, so every entry is built first. Errors go to `faults`. */
  *#sortBy(compare: (a: Entry, b: Entry) => number, faults: Fault[]): Task {
    const items: (Entry | Directory)[] = [];
    while (this.size > 0) {
      const [chunk] = yield* this.#next();
      for (const item of itemsOf(chunk, this.#dir)) {
        if (item instanceof Fault) faults.push(item);
        else if (item !== null) items.push(item);
      }
      if (this.size > 0) yield BREATHE;
    }
    const entryOf = (item: Entry | Directory): Entry =>
      item instanceof Directory ? item.entry : item;
    const ordered = yield* sorted(items, (a, b) => compare(entryOf(a), entryOf(b)));
    return [chunkOf(ordered, this.#filters)];
  }
}
