import type { DirEntry, Listing } from "../../fs_adapter.ts";

/** Entries in one batch. Larger batches outlive more collections, so V8 grows its nursery. */
export const BATCH = 128;

type Batch = readonly DirEntry[];
type Result = IteratorResult<Batch>;

const DONE: Result = { value: undefined, done: true };

/**
 * A stream over a handle that is already open. Unlike a generator's, its `return()` closes the
 * handle even before the first `next()`. `read` gives `undefined` at the end.
 */
export function streamOf(
  read: () => Promise<Batch | undefined>,
  close: () => Promise<unknown>,
): AsyncIterableIterator<Batch> {
  let reading: Promise<unknown> | undefined;
  let closing: Promise<unknown> | undefined;
  // Closing under a read could hand that read a descriptor which has been reused.
  const finish = async (): Promise<Result> => {
    await (closing ??= Promise.resolve(reading).then(close, close));
    return DONE;
  };
  return {
    [Symbol.asyncIterator]() {
      return this;
    },
    async next() {
      let value: Batch | undefined;
      try {
        if (!closing) value = await (reading = read());
      } finally {
        if (value === undefined) await finish();
      }
      return value === undefined ? DONE : { value, done: false };
    },
    return: finish,
  };
}

/**
 * A stream over a runtime's own iterator of single entries. Such an iterator opens its directory at
 * the first `next()`, so that is called here: failing to open belongs to `readDir`.
 */
export async function streamOfEach<T>(
  iterator: AsyncIterator<T>,
  convert: (value: T) => DirEntry,
  translate: (error: unknown) => unknown = (error) => error,
): Promise<AsyncIterable<Batch>> {
  const close = async (): Promise<unknown> => await iterator.return?.();
  let next = await iterator.next().catch(async (error) => {
    await close().catch(() => {});
    throw error;
  });
  return streamOf(async () => {
    const batch: DirEntry[] = [];
    try {
      for (; !next.done && batch.length < BATCH; next = await iterator.next()) {
        batch.push(convert(next.value));
      }
    } catch (error) {
      throw translate(error);
    }
    return batch.length > 0 ? batch : undefined;
  }, close);
}

/** The synchronous twin of {@linkcode streamOf}. */
export function streamOfSync(
  read: () => Batch | undefined,
  close: () => void,
): IterableIterator<Batch> {
  let open = true;
  const finish = (): Result => {
    if (open) {
      open = false;
      close();
    }
    return DONE;
  };
  return {
    [Symbol.iterator]() {
      return this;
    },
    next() {
      let value: Batch | undefined;
      try {
        if (open) value = read();
      } finally {
        if (value === undefined) finish();
      }
      return value === undefined ? DONE : { value, done: false };
    },
    return: finish,
  };
}

/**
 * A stream that opens at its first pull. An adapter that streams unasked uses this, so that the
 * walk can still keep to its cap on open listings.
 */
export async function* lazily(open: () => Promise<Listing>): AsyncIterable<Batch> {
  const listing = await open();
  if (Symbol.asyncIterator in listing) yield* listing;
  else yield listing;
}
