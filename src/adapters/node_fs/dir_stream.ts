/** Streamed listings over `opendir`. */

import type { Dir } from "node:fs";
import { PosixError } from "../../core/errors.ts";
import type { DirEntry, Listing, ListingSync } from "../../fs_adapter.ts";
import { withPath } from "../respell.ts";
import { BATCH, streamOf, streamOfSync } from "../streams.ts";
import { invoke } from "./invoke.ts";
import { failedOnAnEntry, fromLatin1, fromListed, nativePath } from "./values.ts";

type Fs = typeof import("node:fs");

/** A stream cannot go back for a name that it decoded badly, so both of these keep every byte. */
export type Encoding = "buffer" | "latin1";

const CONVERT = { buffer: fromListed, latin1: fromLatin1 };

/** The options of `opendir` for reading one entry at a time. */
export const ONE_BY_ONE = { encoding: "buffer" as BufferEncoding, bufferSize: 1 };

/**
 * A read that fails takes the names in its buffer with it. Up to this far into a listing, they are
 * fetched by reading it again one name at a time.
 */
const MAX_REREAD = 8192;

/** Streams `path`. `whole` lists it where `opendir` cannot cope with an entry. */
export async function streamDir(
  fs: Fs,
  path: string,
  encoding: Encoding,
  whole: () => Promise<DirEntry[]>,
): Promise<Listing> {
  const open = (options: object): Promise<Dir> => invoke(fs, "opendir", nativePath(path), options);
  const dir = await open({ encoding, bufferSize: BATCH });
  const progress = new Progress();
  return streamOf(async () => {
    if (progress.isOver()) return undefined;
    const read: DirEntry[] = [];
    try {
      await readInto(read, dir, encoding, BATCH);
      return progress.passed(read);
    } catch (error) {
      if (progress.mayListWhole(error)) return await whole();
    }
    const again: DirEntry[] = [];
    if (progress.rereads === 0) return again;
    await open(ONE_BY_ONE).then((dir) =>
      readInto(again, dir, "buffer", progress.rereads).finally(() => invoke(dir, "close"))
    ).catch(() => {});
    return progress.unseen(again);
  }, () => invoke(dir, "close"));
}

/** The synchronous twin of {@linkcode streamDir}. */
export function streamDirSync(
  fs: Fs,
  path: string,
  encoding: Encoding,
  whole: () => DirEntry[],
): ListingSync {
  const open = (options: object): Dir => {
    try {
      return fs.opendirSync(nativePath(path), options);
    } catch (error) {
      throw withPath(error, path);
    }
  };
  const dir = open({ encoding, bufferSize: BATCH });
  const progress = new Progress();
  return streamOfSync(() => {
    if (progress.isOver()) return undefined;
    const read: DirEntry[] = [];
    try {
      readIntoSync(read, dir, encoding, BATCH);
      return progress.passed(read);
    } catch (error) {
      if (progress.mayListWhole(error)) return whole();
    }
    const again: DirEntry[] = [];
    let second: Dir | undefined;
    try {
      readIntoSync(again, second = open(ONE_BY_ONE), "buffer", progress.rereads);
    } catch {
      // The first failure is the one to report.
    }
    second?.closeSync();
    return progress.unseen(again);
  }, () => dir.closeSync());
}

function readInto(entries: DirEntry[], dir: Dir, encoding: Encoding, count: number): Promise<void> {
  return new Promise((resolve, reject) =>
    dir.read(function take(error, dirent) {
      if (error) return reject(error);
      if (dirent && entries.push(CONVERT[encoding](dirent)) < count) dir.read(take);
      else {
        entries = []; // This callback may be kept for long: see `once`.
        resolve();
      }
    })
  );
}

function readIntoSync(entries: DirEntry[], dir: Dir, encoding: Encoding, count: number): void {
  for (let dirent; entries.length < count && (dirent = dir.readSync());) {
    entries.push(CONVERT[encoding](dirent));
  }
}

/** How far a `Dir` has been read, which decides what can be done when it fails. */
class Progress {
  #over = false;
  #count = 0;
  #last: string | undefined = undefined;
  #failure: { cause: unknown } | undefined = undefined;

  /** How many names a second reading has to get. */
  get rereads(): number {
    return this.#count < MAX_REREAD ? this.#count + BATCH : 0;
  }

  /** Throws once the names before a failure have been given. */
  isOver(): boolean {
    if (this.#failure) throw this.#failure.cause;
    return this.#over;
  }

  passed(batch: DirEntry[]): DirEntry[] {
    this.#count += batch.length;
    this.#last = batch.at(-1)?.name;
    this.#over = batch.length < BATCH;
    return batch;
  }

  /** Takes a read's failure, and says whether a whole listing can stand in for the stream. */
  mayListWhole(cause: unknown): boolean {
    if (!failedOnAnEntry(cause)) this.#failure = { cause };
    else if (this.#count === 0) this.#over = true;
    else throw new PosixError("EIO", "the runtime lost its place when an entry changed", { cause });
    return this.#over;
  }

  /** The part of a second reading that the first did not give. */
  unseen(again: DirEntry[]): DirEntry[] {
    const given = again.findIndex(({ name }) => name === this.#last) + 1;
    return given > 0 || this.#count === 0 ? again.slice(given) : [];
  }
}
