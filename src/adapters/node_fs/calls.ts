/** The plain adapter over a `node:fs`-like object: one call of it for each call of ours. */

import type { Dir, Stats } from "node:fs";
import { codeOf, isStarved, PosixError } from "../../core/errors.ts";
import type { DirEntry, FsAdapter, Listing, ListingSync } from "../../fs_adapter.ts";
import {
  failedOnAnEntry,
  fromListed,
  fromStats,
  type Listed,
  mayBeLossy,
  nativePath,
  relist,
  textOf,
} from "./values.ts";
import { BATCH, streamOf, streamOfSync } from "../streams.ts";

type Fs = typeof import("node:fs");
type Callback<T> = (error: unknown, value?: T) => void;
type Loose = Record<string, (...args: unknown[]) => unknown>;

const TYPED = { withFileTypes: true } as const;
const BYTES = { encoding: "buffer" } as const;
// A stream cannot go back for a name that it decoded badly, so it reads bytes from the start.
const STREAMED = { encoding: "buffer" as BufferEncoding, bufferSize: BATCH };
// A read that fails takes the names in its buffer with it.
const ONE_BY_ONE = { ...STREAMED, bufferSize: 1 };

/** Whether `error` says that a directory could not be opened, so that it has given no name. */
export function failedToOpen(error: unknown): boolean {
  return /^E(ACCES|PERM|NOENT|NOTDIR|LOOP|NAMETOOLONG)$/.test(codeOf(error)) || isStarved(error);
}

/** Calls a method that takes a callback, or that ignores it and returns a promise. */
export function invoke<T>(fs: object, method: string, ...args: unknown[]): Promise<T> {
  return new Promise((resolve, reject) => {
    const callback: Callback<T> = (error, value) => error ? reject(error) : resolve(value!);
    const result = (fs as Loose)[method](...args, callback);
    (result as Promise<T> | undefined)?.then?.(resolve, reject);
  });
}

/** An adapter with those capabilities that `fs` has the methods for. */
export function nodeCalls(fs: Fs, streams: boolean): FsAdapter {
  const has = (...methods: (keyof Fs)[]): boolean =>
    methods.every((method) => typeof fs[method] === "function");
  const opens = streams && has("opendir");
  const adapter: FsAdapter = {
    readDir: (path, options) =>
      options?.stream && opens ? stream(fs, path) : list(fs, path).catch((error) => {
        if (!opens || failedToOpen(error)) throw error;
        return stream(fs, path, ONE_BY_ONE).catch(() => Promise.reject(error));
      }),
    stat: (path, options) =>
      invoke<Stats>(fs, options?.follow ? "stat" : "lstat", nativePath(path)).then(fromStats),
  };
  if (has("readdirSync", "statSync", "lstatSync")) {
    const opens = streams && has("opendirSync");
    adapter.readDirSync = (path, options) => {
      if (options?.stream && opens) return streamSync(fs, path);
      try {
        return listSync(fs, path);
      } catch (error) {
        if (!opens || failedToOpen(error)) throw error;
        return streamSync(fs, path, ONE_BY_ONE);
      }
    };
    adapter.statSync = (path, options) =>
      fromStats(options?.follow ? fs.statSync(nativePath(path)) : fs.lstatSync(nativePath(path)));
  }
  if (has("readFile")) adapter.readFile = (path) => invoke(fs, "readFile", nativePath(path));
  if (has("readFileSync")) adapter.readFileSync = (path) => fs.readFileSync(nativePath(path));
  // The `native` forms keep bytes, and resolve a link before a `..` that follows it.
  if (has("realpath")) {
    const [owner, method] = "native" in fs.realpath ? [fs.realpath, "native"] : [fs, "realpath"];
    adapter.realPath = (path) =>
      invoke<Buffer>(owner, method, nativePath(path), BYTES).then(textOf);
  }
  if (has("realpathSync")) {
    const realpath = fs.realpathSync.native ?? fs.realpathSync.bind(fs);
    adapter.realPathSync = (path) => textOf(realpath(nativePath(path), BYTES));
  }
  return adapter;
}

async function list(fs: Fs, path: string): Promise<DirEntry[]> {
  let entries: DirEntry[] = [];
  try {
    entries = (await invoke<Listed[]>(fs, "readdir", nativePath(path), TYPED)).map(fromListed);
    if (!mayBeLossy(entries)) return entries;
  } catch (error) {
    if (!failedOnAnEntry(error)) throw error;
  }
  return await listBytes(fs, path, entries);
}

async function listBytes(fs: Fs, path: string, lossy: DirEntry[]): Promise<DirEntry[]> {
  return relist(await invoke(fs, "readdir", nativePath(path), BYTES), lossy);
}

function listSync(fs: Fs, path: string): DirEntry[] {
  let entries: DirEntry[] = [];
  try {
    entries = fs.readdirSync(nativePath(path), TYPED).map(fromListed);
    if (!mayBeLossy(entries)) return entries;
  } catch (error) {
    if (!failedOnAnEntry(error)) throw error;
  }
  return listBytesSync(fs, path, entries);
}

function listBytesSync(fs: Fs, path: string, lossy: DirEntry[]): DirEntry[] {
  return relist(fs.readdirSync(nativePath(path), BYTES), lossy);
}

async function stream(fs: Fs, path: string, options = STREAMED): Promise<Listing> {
  const dir = await invoke<Dir>(fs, "opendir", nativePath(path), options);
  const progress = new StreamProgress();
  const read = (): Promise<DirEntry[]> =>
    new Promise((resolve, reject) => {
      const batch: DirEntry[] = [];
      dir.read(function take(error, dirent) {
        if (error) return reject(error);
        if (dirent && batch.push(fromListed(dirent)) < BATCH) dir.read(take);
        else resolve(batch);
      });
    });
  return streamOf(async () => {
    if (progress.over) return undefined;
    try {
      return progress.passed(await read());
    } catch (error) {
      progress.recover(error);
      return await listBytes(fs, path, []);
    }
  }, () => invoke(dir, "close"));
}

function streamSync(fs: Fs, path: string, options = STREAMED): ListingSync {
  const dir = fs.opendirSync(nativePath(path), options);
  const progress = new StreamProgress();
  return streamOfSync(() => {
    if (progress.over) return undefined;
    try {
      const batch: DirEntry[] = [];
      for (let dirent; batch.length < BATCH && (dirent = dir.readSync());) {
        batch.push(fromListed(dirent));
      }
      return progress.passed(batch);
    } catch (error) {
      progress.recover(error);
      return listBytesSync(fs, path, []);
    }
  }, () => dir.closeSync());
}

/** How far a `Dir` has been read, which decides what can be done when it fails on an entry. */
class StreamProgress {
  over = false;
  #begun = false;

  passed(batch: DirEntry[]): DirEntry[] {
    this.#begun = true;
    this.over = batch.length < BATCH;
    return batch;
  }

  /** Returns if the directory can still be listed whole instead, and throws if not. */
  recover(cause: unknown): void {
    if (!failedOnAnEntry(cause)) throw cause;
    if (this.#begun) {
      throw new PosixError("EIO", "the runtime lost its place when an entry changed", { cause });
    }
    this.over = true;
  }
}
