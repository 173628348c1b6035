/** Streamed listings over a runtime's handles. */

import { HUGE_DIRECTORY_BYTES } from "../core/directory.ts";
import { isInterrupted } from "../core/errors.ts";
import type { DirEntry, Listing, ListingSync, Stat } from "../fs_adapter.ts";

/** Entries in one batch. Larger batches outlive more collections, so V8 grows its nursery. */
export const BATCH = 128;

type Entries = readonly DirEntry[];
type Result = IteratorResult<Entries>;

const DONE: Result = { value: undefined, done: true };

/** Whether `stat` shows a directory that is to be streamed. */
export function isHuge(stat: Stat | undefined): boolean {
  return stat?.type === "dir" && stat.size >= HUGE_DIRECTORY_BYTES;
}

let dropped: FinalizationRegistry<() => unknown> | undefined;

/** Calls `close`, which must not refer to `stream`, if that is collected. The result calls it off. */
function closeWhenDropped(stream: object, close: () => unknown): () => void {
  dropped ??= new FinalizationRegistry((close) => new Promise((ok) => ok(close())).catch(() => {}));
  dropped.register(stream, close, close);
  return () => void dropped!.unregister(close);
}

/**
 * A stream over a handle that is already open. Unlike a generator's, its `return()` closes the
 * handle even before the first `next()`. `read` gives `undefined` at the end.
 */
export function streamOf(
  read: () => Promise<Entries | undefined>,
  close: () => Promise<unknown>,
): AsyncIterableIterator<Entries> {
  let reading: Promise<unknown> | undefined;
  let closing: Promise<unknown> | undefined;
  // Closing under a read could hand that read a descriptor which has been reused.
  const finish = async (): Promise<Result> => {
    forget();
    await (closing ??= Promise.resolve(reading).then(close, close));
    return DONE;
  };
  const stream: AsyncIterableIterator<Entries> = {
    [Symbol.asyncIterator]: () => stream,
    async next() {
      let value: Entries | undefined;
      try {
        if (!closing) value = await (reading = read());
      } finally {
        if (value === undefined) await finish();
      }
      return value === undefined ? DONE : { value, done: false };
    },
    return: finish,
  };
  const forget = closeWhenDropped(stream, close);
  return stream;
}

/** The synchronous twin of {@linkcode streamOf}. */
export function streamOfSync(
  read: () => Entries | undefined,
  close: () => void,
): IterableIterator<Entries> {
  let open = true;
  const finish = (): Result => {
    if (open) {
      open = false;
      forget();
      close();
    }
    return DONE;
  };
  const stream: IterableIterator<Entries> = {
    [Symbol.iterator]: () => stream,
    next() {
      let value: Entries | undefined;
      try {
        if (open) value = read();
      } finally {
        if (value === undefined) finish();
      }
      return value === undefined ? DONE : { value, done: false };
    },
    return: finish,
  };
  const forget = closeWhenDropped(stream, close);
  return stream;
}

/**
 * A stream over a runtime's own iterator of single entries. Such an iterator opens its directory at
 * the first `next()`, so that is called here: failing to open belongs to `readDir`.
 */
export async function streamOfEach<T>(
  iterator: AsyncIterator<T>,
  convert: (value: T) => DirEntry,
  translate: (error: unknown) => unknown = (error) => error,
): Promise<AsyncIterableIterator<Entries>> {
  const close = async (): Promise<unknown> => await iterator.return?.();
  let next = await iterator.next().catch(async (error) => {
    await close().catch(() => {});
    throw error;
  });
  let failure: { error: unknown } | undefined;
  return streamOf(async () => {
    if (failure) throw translate(failure.error);
    const batch: DirEntry[] = [];
    try {
      for (; !next.done && batch.length < BATCH; next = await iterator.next()) {
        batch.push(convert(next.value));
      }
    } catch (error) {
      failure = { error };
    }
    return batch.length > 0 || failure ? batch : undefined;
  }, close);
}

/**
 * A stream that opens at its first pull. An adapter that streams unasked uses this, so that the
 * walk can still keep to its cap on open listings.
 */
export async function* lazily(open: () => Promise<Listing>): AsyncIterable<Entries> {
  const listing = await open();
  if (Symbol.asyncIterator in listing) yield* listing;
  else yield listing;
}

/** The start of a stream, read to learn whether the directory is huge. */
class Head {
  #entries: DirEntry[] | undefined = [];
  #bytes = 0;
  #failure: { error: unknown } | undefined = undefined;

  /** Gives the whole listing once `result` has ended it. */
  add(result: Result): DirEntry[] | undefined {
    if (result.done) return this.#entries;
    for (const entry of result.value) {
      this.#entries!.push(entry);
      // The least that a name takes in a directory's own size.
      this.#bytes += entry.name.length + 8;
    }
  }

  fail(error: unknown): void {
    // The stream has closed, and no name has been given, so the whole call can be made again.
    if (isInterrupted(error)) throw error;
    this.#failure = { error };
  }

  /** Whether the listing will have to go on as a stream. */
  get full(): boolean {
    return this.#bytes >= HUGE_DIRECTORY_BYTES || this.#failure !== undefined;
  }

  /** What was read, if anything, then what was thrown, then nothing. A walk retries only a first read. */
  replay(): Result | undefined {
    const value = this.#entries?.length ? this.#entries : undefined;
    this.#entries = undefined;
    if (value === undefined && this.#failure) throw this.#failure.error;
    return value && { value, done: false };
  }
}

/** The whole of `stream` if it is short, and else a stream of the same entries. */
export async function sample(stream: AsyncIterableIterator<Entries>): Promise<Listing> {
  const head = new Head();
  try {
    while (!head.full) {
      const whole = head.add(await stream.next());
      if (whole) return whole;
    }
  } catch (error) {
    head.fail(error);
  }
  const next = async (): Promise<Result> => head.replay() ?? await stream.next();
  return { [Symbol.asyncIterator]: () => ({ next, return: stream.return }) };
}

/** The synchronous twin of {@linkcode sample}. */
export function sampleSync(stream: IterableIterator<Entries>): ListingSync {
  const head = new Head();
  try {
    while (!head.full) {
      const whole = head.add(stream.next());
      if (whole) return whole;
    }
  } catch (error) {
    head.fail(error);
  }
  const next = (): Result => head.replay() ?? stream.next();
  return { [Symbol.iterator]: () => ({ next, return: stream.return }) };
}
