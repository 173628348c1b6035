import type { Entry } from "../entry.ts";
import type { WalkError } from "../walk_error.ts";
import { Batch, type Found, joined, reordered, type Slot } from "./batch.ts";
import { BREATHE, Failure, Stream, type Work } from "./call.ts";
import type { Directory } from "./directory.ts";
import { Fault, walkError } from "./errors.ts";
import type { Filters } from "./filters.ts";
import { chunkOf, Job, type Passed, type Rest, subdirectory, type Task } from "./job.ts";
import { compareNames, sorted } from "./order.ts";
import { type Plan, visit } from "./plan.ts";
import { settle, vanished } from "./resolve.ts";

/** The most entries in a chunk, and in one whose every entry has to be stat'ed. */
export const CHUNK = 1024;
const CHUNK_TO_STAT = 128;

/**
 * A listing that is not a chunk as it stands: it streams, is long, needs stats, has rules to load or
 * is to be sorted. Names flow from its stream through its batches into chunks.
 */
export class Contents implements Rest {
  readonly #dir: Directory;
  readonly #plan: Plan;
  #batches: Batch[] = [];
  /** How far the first batch has been made into chunks. */
  #at = 0;
  filters: Filters;
  size = 0;
  /** The stream, while it is open. */
  stream: Stream | undefined = undefined;
  /** Why reading stopped short. It is raised after the entries that were read. */
  failure: WalkError | undefined = undefined;

  constructor(dir: Directory, filters: Filters, plan: Plan) {
    this.#dir = dir;
    this.filters = filters;
    this.#plan = plan;
  }

  /** Takes the reader's answer, or the only names that matter, and gives the first chunks. */
  *open(answer: Batch | Stream | Failure | readonly string[], passed: Passed | undefined): Task {
    if (answer instanceof Failure) yield* this.#fail(answer.reason);
    else if (answer instanceof Batch) this.#add(answer);
    else if (!(answer instanceof Stream)) this.#add(new Batch(answer, answer.map(() => "unknown")));
    else {
      this.stream = answer;
      yield* this.pull();
    }
    const { sort } = this.#plan;
    while (sort && this.stream !== undefined) yield* this.pull();
    const faults: Fault[] = [];
    const partial = this.stream !== undefined || (this.failure !== undefined && this.size > 0);
    const mayHold = (name: string): boolean =>
      partial || Array.isArray(answer) || this.#batches.some(({ names }) => names.includes(name));
    if (!passed?.loaded && (this.#dir.depth === 0 || this.filters.triggers.some(mayHold))) {
      this.filters = yield* this.filters.load(visit(this.#dir, this.#plan, mayHold, faults));
      faults.splice(0, passed?.after === undefined ? passed?.notices ?? 0 : Infinity);
    }
    if (sort === true) yield* this.#sortNames(passed?.after);
    const chunks = yield* typeof sort === "function" ? this.#sortBy(sort, faults) : this.#next();
    return faults.length > 0 ? [chunkOf(faults), ...chunks] : chunks;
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
    const { stats, reader } = this.#plan;
    const bare = stats && this.#batches[0].stat === undefined;
    const batch = bare && reader.packs && (this.size >= CHUNK_TO_STAT || this.stream !== undefined)
      ? yield* this.#pack()
      : this.#take(bare ? CHUNK_TO_STAT : CHUNK);
    return [yield* settle(this.#dir, batch, this.filters, this.#plan)];
  }

  /** Has the reader stat a whole chunk. Packed stats are cheap to hold, and need few trips. */
  *#pack(): Work<Batch> {
    while (this.size < CHUNK && this.stream !== undefined) yield* this.pull();
    const parts: Batch[] = [];
    for (let room = CHUNK; this.size > 0 && room > 0; room -= parts.at(-1)!.size) {
      parts.push(this.#take(room));
    }
    return (yield { op: "pack", prefix: this.#dir.prefix, batch: joined(parts) }) as Batch;
  }

  /** Takes up to `size` names from the first batch. */
  #take(size: number): Batch {
    const batch = this.#batches[0];
    const start = this.#at;
    const end = Math.min(batch.types.length, start + size);
    this.size -= end - start;
    this.#at = end < batch.types.length ? end : 0;
    if (this.#at === 0) this.#batches.shift();
    return end - start === batch.types.length ? batch : batch.slice(start, end);
  }

  *#fail(cause: unknown): Work<void> {
    const dir = this.#dir;
    if (yield* vanished(dir.parent!, dir.name, cause, this.#plan)) return;
    this.failure = walkError("read directory", dir, cause);
  }

  *#sortNames(after: string | undefined): Work<void> {
    const slots: Slot[] = [];
    for (const batch of this.#batches.splice(0)) {
      batch.names.forEach((name, at) => {
        if (after === undefined || compareNames(name, after) > 0) slots.push({ name, batch, at });
      });
    }
    this.size = 0;
    this.#add(reordered(yield* sorted(slots, (a, b) => compareNames(a.name, b.name))));
  }

  /** A comparator may look at stats, so every entry is built first. Errors go to `faults`. */
  *#sortBy(compare: (a: Entry, b: Entry) => number, faults: Fault[]): Task {
    const items: (Entry | Job)[] = [];
    const dir = this.#dir;
    while (this.size > 0) {
      const [chunk] = yield* this.#next();
      chunk.types.forEach((type, at) => {
        const item = chunk.items?.[at];
        if (item instanceof Fault) faults.push(item);
        else if (type === "dir" && !(item instanceof Job)) {
          items.push(new Job(subdirectory(dir, chunk, at, this.#plan), item as Found));
        } else if (item !== null) {
          items.push(item as Entry | Job ?? dir.child(chunk.names[at], type, chunk.stat?.(at)));
        }
      });
      if (this.size > 0) yield BREATHE;
    }
    const entryOf = (item: Entry | Job): Entry => item instanceof Job ? item.dir.entry : item;
    const ordered = yield* sorted(items, (a, b) => compare(entryOf(a), entryOf(b)));
    return [chunkOf(ordered)];
  }
}
