import type { Entry } from "../entry.ts";
import type { WalkError } from "../walk_error.ts";
import { type Batch, Reordered, type Slot } from "./batch.ts";
import { BREATHE, Failure, Stream, type Work } from "./call.ts";
import { type Chunk, chunkOf, Fault, itemsOf } from "./chunk.ts";
import { Directory } from "./directory.ts";
import { walkError } from "./errors.ts";
import type { Filters } from "./filters.ts";
import { compareNames, sorted } from "./order.ts";
import { type Plan, visit } from "./plan.ts";
import { chunkEnd, prepare, vanished } from "./resolve.ts";

/** How much of a directory a resumed walk has behind it. */
export interface Passed {
  readonly after: string | undefined;
  readonly notices: number;
  /** Its rules have been loaded already. */
  readonly loaded: boolean;
}

/** Chunks that are ready, or the work that gives them. */
export type Yield = Chunk[] | Work<Chunk[]>;

/** One opening of a directory. Names flow from its stream through its batches into chunks. */
export class Contents {
  readonly #dir: Directory;
  readonly #plan: Plan;
  #filters: Filters;
  #stream: Stream | undefined = undefined;
  #batches: Batch[] = [];
  /** How far the first batch has been made into chunks. */
  #at = 0;
  #size = 0;
  #failure: WalkError | undefined = undefined;

  constructor(dir: Directory, filters: Filters, plan: Plan) {
    this.#dir = dir;
    this.#filters = filters;
    this.#plan = plan;
  }

  /** How many names are in memory and not yet in a chunk. */
  get size(): number {
    return this.#size;
  }

  get exhausted(): boolean {
    return this.#size === 0 && this.#stream === undefined;
  }

  /** The stream, while it is open. */
  get stream(): Stream | undefined {
    return this.#stream;
  }

  /** Why reading stopped short. It is raised after the entries that were read. */
  get failure(): WalkError | undefined {
    return this.#failure;
  }

  /** Takes the reader's answer, and gives the first chunks. */
  open(answer: Batch | Stream | Failure, passed: Passed | undefined): Yield {
    if (answer instanceof Stream) this.#stream = answer;
    else if (!(answer instanceof Failure)) this.#add(answer);
    const loads = this.#filters.triggers.length > 0 && !passed?.loaded &&
      (this.#dir.depth === 0 || this.#filters.triggers.some((name) => this.#mayHold(name)));
    const whole = this.#stream === undefined && !(answer instanceof Failure);
    return whole && !loads && !this.#plan.sort ? this.#next() : this.#open(answer, loads, passed);
  }

  /** Gives the next chunk, which may be none. */
  more(): Yield {
    return this.#size > 0 ? this.#next() : this.#pullNext();
  }

  /** Reads one batch of the stream into memory. */
  *pull(): Work<Chunk[]> {
    const stream = this.#stream!;
    const outcome = yield { op: "pull", stream };
    if (outcome instanceof Failure) {
      yield { op: "close", stream };
      this.#stream = undefined;
      yield* this.#fail(outcome.reason);
    } else if (outcome === undefined) this.#stream = undefined;
    else this.#add(outcome as Batch);
    return [];
  }

  *#open(answer: unknown, loads: boolean, passed: Passed | undefined): Work<Chunk[]> {
    if (answer instanceof Failure) yield* this.#fail(answer.reason);
    if (this.#stream !== undefined) yield* this.pull();
    const faults: Fault[] = [];
    if (loads) {
      const mayHold = (name: string): boolean => this.#mayHold(name);
      this.#filters = yield* this.#filters.load(visit(this.#dir, this.#plan, mayHold, faults));
      faults.splice(0, passed?.after === undefined ? passed?.notices ?? 0 : Infinity);
    }
    const { sort } = this.#plan;
    while (sort && this.#stream !== undefined) yield* this.pull();
    if (sort === true) yield* this.#sortNames(passed?.after);
    const chunks = typeof sort === "function"
      ? yield* this.#sortEntries(sort, faults)
      : yield* finished(this.#next());
    return faults.length > 0 ? [chunkOf(faults, this.#filters), ...chunks] : chunks;
  }

  #add(batch: Batch): void {
    if (batch.length === 0) return;
    if (this.#size === 0) this.#batches = [batch];
    else this.#batches.push(batch);
    this.#size += batch.length;
  }

  #next(): Yield {
    if (this.#size === 0) return [];
    const batch = this.#batches[0];
    const start = this.#at;
    const end = chunkEnd(batch, start, this.#plan);
    this.#size -= end - start;
    this.#at = end < batch.length ? end : 0;
    if (this.#at === 0) this.#batches.shift();
    const chunk = prepare(this.#dir, batch, start, this.#filters, this.#plan);
    return "batch" in chunk ? [chunk] : listOf(chunk);
  }

  *#pullNext(): Work<Chunk[]> {
    yield* this.pull();
    return yield* finished(this.#next());
  }

  #mayHold(name: string): boolean {
    for (const batch of this.#batches) {
      for (let at = 0; at < batch.length; at++) if (batch.name(at) === name) return true;
    }
    return this.#stream !== undefined;
  }

  *#fail(cause: unknown): Work<void> {
    const dir = this.#dir;
    if (yield* vanished(dir.parent!, dir.name, cause, this.#plan)) return;
    this.#failure = walkError("read directory", dir, cause);
  }

  *#sortNames(after: string | undefined): Work<void> {
    const slots: Slot[] = [];
    for (const batch of this.#batches) {
      for (let index = 0; index < batch.length; index++) {
        const name = batch.name(index);
        if (after !== undefined && compareNames(name, after) <= 0) continue;
        slots.push({ name, batch, index });
      }
    }
    this.#size = 0;
    this.#add(new Reordered(yield* sorted(slots, (a, b) => compareNames(a.name, b.name))));
  }

  /** A comparator may look at stats, so every entry is built first. Errors go to `faults`. */
  *#sortEntries(compare: (a: Entry, b: Entry) => number, faults: Fault[]): Work<Chunk[]> {
    const items: (Entry | Directory)[] = [];
    while (this.#size > 0) {
      const [chunk] = yield* finished(this.#next());
      for (const item of itemsOf(chunk, this.#dir, this.#plan.stats)) {
        if (item instanceof Fault) faults.push(item);
        else if (item !== null) items.push(item);
      }
      if (this.#size > 0) yield BREATHE;
    }
    const entryOf = (item: Entry | Directory): Entry =>
      item instanceof Directory ? item.entry : item;
    const ordered = yield* sorted(items, (a, b) => compare(entryOf(a), entryOf(b)));
    return [chunkOf(ordered, this.#filters)];
  }
}

function* finished(result: Yield): Work<Chunk[]> {
  return Array.isArray(result) ? result : yield* result;
}

function* listOf(work: Work<Chunk>): Work<Chunk[]> {
  return [yield* work];
}
