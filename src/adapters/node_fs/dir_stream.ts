/** Streamed listings over `opendir`. */

import type { Dir } from "node:fs";
import type { DirEntry, Listing, ListingSync } from "../../fs_adapter.ts";
import { withPath } from "../respell.ts";
import { BATCH, streamOf, streamOfSync } from "../streams.ts";
import { type AsyncDir, mendedOnDeno } from "./deno_dir.ts";
import { DirReading, type Encoding } from "./dir_reading.ts";
import { invoke } from "./invoke.ts";
import { nativePath } from "./values.ts";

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
    invoke<Dir>(fs, "opendir", nativePath(path), options).then(mendedOnDeno);
  let dir = await open({ encoding, bufferSize: BATCH });
  const reading = new DirReading(encoding);
  return streamOf(async () => {
    while (reading.step) {
      try {
        if (reading.step === "read") await readOn(dir, reading);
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
  let dir = open({ encoding, bufferSize: BATCH });
  const reading = new DirReading(encoding);
  return streamOfSync(() => {
    while (reading.step) {
      try {
        if (reading.step === "read") reading.read(dir.readSync());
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
