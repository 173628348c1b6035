/** The plain adapter over a `node:fs`-like object: one call of it for each call of ours. */

import type { Stats } from "node:fs";
import { codeOf, isStarved } from "../../core/errors.ts";
import type { DirEntry, FsAdapter, Listing, ListingSync } from "../../fs_adapter.ts";
import type { Encoding } from "./dir_reading.ts";
import { streamDir, streamDirSync } from "./dir_stream.ts";
import { invoke } from "./invoke.ts";
import {
  BYTES,
  failedOnAnEntry,
  fromListed,
  fromStats,
  type Listed,
  mayBeLossy,
  nativePath,
  relist,
  textOf,
  TYPED,
} from "./values.ts";

type Fs = typeof import("node:fs");

const TYPED_BYTES = { encoding: "buffer", withFileTypes: true } as const;

/** Whether `error` says that a directory could not be opened, so that it has given no name. */
export function failedToOpen(error: unknown): boolean {
  return /^E(ACCES|PERM|NOENT|NOTDIR|LOOP|NAMETOOLONG)$/.test(codeOf(error)) || isStarved(error);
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
        // A stream gives the names that came before the failure.
        return stream(fs, path).catch(() => Promise.reject(error));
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
        return streamSync(fs, path);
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
    return relist(await invoke(fs, "readdir", nativePath(path), TYPED_BYTES), entries);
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
    return relist(fs.readdirSync(nativePath(path), TYPED_BYTES), entries);
  } catch (error) {
    if (!failedOnAnEntry(error)) throw error;
  }
  return listBytesSync(fs, path, entries);
}

function listBytesSync(fs: Fs, path: string, lossy: DirEntry[]): DirEntry[] {
  return relist(fs.readdirSync(nativePath(path), BYTES), lossy);
}

/** The streamed listing of `path`. */
export function stream(fs: Fs, path: string, encoding: Encoding = "buffer"): Promise<Listing> {
  return streamDir(fs, path, encoding, () => listBytes(fs, path, []));
}

/** The synchronous twin of {@linkcode stream}. */
export function streamSync(fs: Fs, path: string, encoding: Encoding = "buffer"): ListingSync {
  return streamDirSync(fs, path, encoding, () => listBytesSync(fs, path, []));
}
