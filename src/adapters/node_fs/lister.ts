/** `readdir` with nothing around it: on Node the thread pool lists as fast as workers would. */

import type { Dirent } from "node:fs";
import type { Batch } from "../../core/batch.ts";
import { HUGE_DIRECTORY_BYTES } from "../../core/directory.ts";
import type { Answer } from "../../core/reader.ts";
import type { EntryType } from "../../fs_adapter.ts";
import type { Lister } from "../readers/run_reader.ts";
import { listedType, nativePath } from "./values.ts";

type Fs = typeof import("node:fs");

const TYPED = { withFileTypes: true } as const;

class DirentBatch implements Batch {
  readonly length: number;
  readonly statted = false;
  readonly #dirents: readonly Dirent[];

  constructor(dirents: readonly Dirent[]) {
    this.length = dirents.length;
    this.#dirents = dirents;
  }

  name(at: number): string {
    return this.#dirents[at].name;
  }

  type(at: number): EntryType {
    return listedType(this.#dirents[at]);
  }
}

/** A failure, and a name that may have lost a byte, are left to the plain call. */
function answerOf(dirents: Dirent[] | undefined): Answer {
  if (dirents === undefined) return "careful";
  for (let at = 0; at < dirents.length; at++) {
    if (dirents[at].name.includes("\ufffd")) return "careful";
  }
  return new DirentBatch(dirents);
}

export function nodeLister(fs: Fs, sync: boolean): Lister {
  if (sync) {
    return (path, _, done) => {
      let dirents: Dirent[] | undefined;
      try {
        dirents = fs.readdirSync(nativePath(path), TYPED);
      } catch {
        // The plain call says why.
      }
      done(answerOf(dirents));
    };
  }
  return function list(path, probe, done): void {
    try {
      if (probe) {
        return fs.stat(nativePath(path), (error, stats) => {
          if (!error && stats.size >= HUGE_DIRECTORY_BYTES) done("huge");
          else list(path, false, done);
        });
      }
      fs.readdir(nativePath(path), TYPED, (error, all) => done(answerOf(error ? undefined : all)));
    } catch {
      Promise.resolve("careful" as const).then(done);
    }
  };
}
