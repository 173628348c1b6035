import type { Entry } from "../entry.ts";
import type { WalkError } from "../walk_error.ts";
import { Batch, batchOf, childOf, type Found, itemOf, nameOf } from "./batch.ts";
import { BREATHE, Failure, Stream, type Work } from "./call.ts";
import { Directory } from "./directory.ts";
import { Fault, isStarved, walkError } from "./errors.ts";
import type { Filters } from "./filters.ts";
import { Job, type Passed, type Rest, settled, type Task } from "./job.ts";
import { vanished } from "./losses.ts";
import { compareNames, sorted } from "./order.ts";
import { type Plan, visit } from "./plan.ts";
import { settle } from "./resolve.ts";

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

  /** Takes the reader's answer, or the only names that matter, and gives the first chunk. */
  *open(answer: Batch | Stream | Failure | readonly string[], passed: Passed | undefined): Task {
    if (answer instanceof Failure) yield* this.#fail(answer.reason);
    else if (answer instanceof Batch) this.#add(answer);
    else if (answer instanceof Stream) {
      this.stream = answer;
      yield* this.pull();
    } else this.#add(batchOf(answer.map((name) => itemOf(name, "unknown"))));
    const { sort } = this.#plan;
    while (sort && this.stream !== undefined) yield* this.pull();
    const faults: Fault[] = [];
    const partial = this.stream !== undefined || (this.failure !== undefined && this.size > 0);
    const mayHold = (name: string): boolean =>
      partial || Array.isArray(answer) || this.#batches.some((batch) => lists(batch, name));
    if (!passed?.loaded && (this.#dir.depth === 0 || this.filters.triggers.some(mayHold))) {
      const loading = this.filters.load(visit(this.#dir, this.#plan, mayHold, faults));
      this.filters = yield* this.#givingWay(loading);
      faults.splice(0, passed?.notices ?? 0);
    }
    if (sort === true) yield* this.#sortNames(passed?.after);
    const chunk = yield* typeof sort === "function" ? this.#sortBy(sort, faults) : this.#next();
    if (faults.length === 0) return chunk;
    const { items = [], stat } = chunk ?? {};
    return batchOf([...faults.map(settled), ...items], stat && ((at) => stat(at - faults.length)));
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
  }

  /** Does `work`. If a call of it finds no descriptor, the stream is read to its end to free one. */
  *#givingWay<T>(work: Work<T>): Work<T> {
    for (let step = work.next();;) {
      if (step.done) return step.value;
      const outcome = yield step.value;
      if (this.stream !== undefined && outcome instanceof Failure && isStarved(outcome.reason)) {
        while (this.stream !== undefined) yield* this.pull();
      } else step = work.next(outcome);
    }
  }

  #add(batch: Batch): void {
    if (batch.items.length > 0) this.#batches.push(batch);
    this.size += batch.items.length;
  }

  *#next(): Task {
    if (this.size === 0) return;
    const { stats, reader } = this.#plan;
    const bare = stats && this.#batches[0].stat === undefined;
    const batch = bare && reader.packs && (this.size >= CHUNK_TO_STAT || this.stream !== undefined)
      ? yield* this.#pack()
      : this.#take(bare ? CHUNK_TO_STAT : CHUNK);
    return yield* this.#givingWay(settle(this.#dir, batch, this.filters, this.#plan));
  }

  /** Has the reader stat a whole chunk. Packed stats are cheap to hold, and need few trips. */
  *#pack(): Work<Batch> {
    while (this.size < CHUNK && this.stream !== undefined) yield* this.pull();
    const parts: Batch[] = [];
    for (let room = CHUNK; this.size > 0 && room > 0; room -= parts.at(-1)!.items.length) {
      parts.push(this.#take(room));
    }
    const batch = batchOf(([] as Batch["items"]).concat(...parts.map(({ items }) => items)));
    return (yield { op: "pack", prefix: this.#dir.prefix, batch }) as Batch;
  }

  /** Takes up to `size` names from the first batch. */
  #take(size: number): Batch {
    const batch = this.#batches[0];
    const start = this.#at;
    const end = Math.min(batch.items.length, start + size);
    this.size -= end - start;
    this.#at = end < batch.items.length ? end : 0;
    if (this.#at === 0) this.#batches.shift();
    const { items, stat } = batch;
    if (end - start === items.length) return batch;
    return batchOf(items.slice(start, end), stat && ((at) => stat(start + at)));
  }

  *#fail(cause: unknown): Work<void> {
    const dir = this.#dir;
    if (yield* vanished(dir.parent!, dir.name, cause, this.#plan)) return;
    this.failure = walkError("read directory", dir, cause);
  }

  *#sortNames(after: string | undefined): Work<void> {
    const slots: { name: string; batch: Batch; at: number }[] = [];
    for (const batch of this.#batches.splice(0)) {
      batch.items.forEach((item, at) => {
        const name = nameOf(item);
        if (after === undefined || compareNames(name, after) > 0) slots.push({ name, batch, at });
      });
    }
    const ordered = yield* sorted(slots, (a, b) => compareNames(a.name, b.name));
    this.size = 0;
    this.#add(batchOf(
      ordered.map(({ batch, at }) => batch.items[at]),
      ordered[0]?.batch.stat && ((index) => ordered[index].batch.stat!(ordered[index].at)),
    ));
  }

  /** A comparator may look at stats, so every entry is built first. Errors go to `faults`. */
  *#sortBy(compare: (a: Entry, b: Entry) => number, faults: Fault[]): Task {
    const all: (Entry | Job)[] = [];
    const dir = this.#dir;
    while (this.size > 0) {
      const { items, stat } = (yield* this.#next())!;
      items.forEach((item, at) => {
        const { name, type, found } = childOf(item);
        if (found instanceof Fault) faults.push(found);
        else if (type === "dir" && !(found instanceof Job)) {
          const entry = dir.child(name, type, stat?.(at));
          const child = new Directory(dir.paths, dir, name, entry.path, entry.stat);
          all.push(new Job(child, entry, found as Found));
        } else if (found !== null) {
          all.push(found as Entry | Job ?? dir.child(name, type, stat?.(at)));
        }
      });
      if (this.size > 0) yield BREATHE;
    }
    const entryOf = (item: Entry | Job): Entry => item instanceof Job ? item.entry! : item;
    const ordered = yield* sorted(all, (a, b) => compare(entryOf(a), entryOf(b)));
    return batchOf(ordered.map(settled));
  }
}

/** Whether `name` is there in any case, since the file system may take one for another. */
export function lists({ items }: Batch, name: string): boolean {
  const first = name.charCodeAt(0) | 32;
  return items.some((item) => {
    const listed = nameOf(item);
    return listed.length === name.length && (listed.charCodeAt(0) | 32) === first &&
      listed.toLowerCase() === name.toLowerCase();
  });
}
