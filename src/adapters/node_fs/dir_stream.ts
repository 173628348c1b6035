/** Streamed listings over `opendir`. */

import type { Dir, Stats } from "node:fs";
import { PosixError } from "../../core/errors.ts";
import { isSameFile } from "../../core/losses.ts";
import type { DirEntry, Listing, ListingSync, Stat } from "../../fs_adapter.ts";
import { withPath } from "../respell.ts";
import { BATCH, streamOf, streamOfSync } from "../streams.ts";
import { mayBuffer, mayBufferSync } from "./buffering.ts";
import { DirReading, type Encoding } from "./dir_reading.ts";
import { invoke } from "./invoke.ts";
import { type AsyncDir, mended } from "./mended_dir.ts";
import { fromStats, nativePath } from "./values.ts";

type Fs = typeof import("node:fs");

/** The options of `opendir` for reading one entry at a time. */
export const ONE_BY_ONE = { encoding: "buffer" as BufferEncoding, bufferSize: 1 };

/** Streams `path`. `whole` lists it where `opendir` cannot cope with an entry. */
export async function streamDir(
  fs: Fs,
  path: string,
  encoding: Encoding,
  whole: () => Promise<DirEntry[]>,
): Promise<Listing> {
  const open = (options: object): Promise<AsyncDir> =>
    invoke<Dir>(fs, "opendir", nativePath(path), options).then(mended);
  const stat = (): Promise<Stat> => invoke<Stats>(fs, "stat", nativePath(path)).then(fromStats);
  const opened = await stat().catch(() => undefined);
  const buffers = await mayBuffer(fs, path, opened);
  let dir = await open(buffers ? { encoding, bufferSize: BATCH } : ONE_BY_ONE);
  const reading = new DirReading(encoding, !buffers);
  return streamOf(async () => {
    while (reading.step) {
      try {
        if (reading.step !== "read" && opened) mustStillBe(opened, await stat());
        if (reading.step === "read") await readOn(dir, reading);
        else if (reading.step === "check") reading.checked();
        else if (reading.step === "list") reading.listed(await whole());
        else {
          const first = dir;
          dir = await open(ONE_BY_ONE);
          reading.reopened();
          await invoke(first, "close");
        }
      } catch (error) {
        reading.failed(error);
      }
    }
    return reading.take();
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
  const stat = (): Stat => fromStats(fs.statSync(nativePath(path)));
  let opened: Stat | undefined;
  try {
    opened = stat();
  } catch {
    // The listing may not need it.
  }
  const buffers = mayBufferSync(fs, path, opened);
  let dir = open(buffers ? { encoding, bufferSize: BATCH } : ONE_BY_ONE);
  const reading = new DirReading(encoding, !buffers);
  return streamOfSync(() => {
    while (reading.step) {
      try {
        if (reading.step !== "read" && opened) mustStillBe(opened, stat());
        if (reading.step === "read") reading.read(dir.readSync());
        else if (reading.step === "check") reading.checked();
        else if (reading.step === "list") reading.listed(whole());
        else {
          const first = dir;
          dir = open(ONE_BY_ONE);
          reading.reopened();
          first.closeSync();
        }
      } catch (error) {
        reading.failed(error);
      }
    }
    return reading.take();
  }, () => dir.closeSync());
}

/** Types and a second reading go by the path, which may by now lead to another directory. */
function mustStillBe(opened: Stat, now: Stat): void {
  if (isSameFile(opened, now)) return;
  throw new PosixError("ENOENT", "its path now leads to another directory");
}

/** Reads for as long as that is the step, with one promise for all of it. */
function readOn(dir: AsyncDir, reading: DirReading): Promise<void> {
  return new Promise((resolve, reject) =>
    dir.read(function take(error, dirent) {
      if (error) return reject(error);
      reading.read(dirent);
      if (reading.step) dir.read(take);
      else resolve();
    })
  );
}
