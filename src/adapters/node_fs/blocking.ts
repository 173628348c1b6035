import type { Dirent } from "node:fs";
import type { BlockingCalls } from "../workers/portable_scout.ts";

/** A scout's calls over `node:fs`. Stands alone. */
export function nodeBlockingCalls(): BlockingCalls {
  const fs = process.getBuiltinModule("node:fs");
  const TYPED = { withFileTypes: true } as const;
  const calls = {
    list(path: string, names: string[], types: number[], stats: boolean): void {
      for (const entry of stats ? fs.readdirSync(path) : fs.readdirSync(path, TYPED)) {
        const name = typeof entry === "string" ? entry : entry.name;
        if (name.includes("\ufffd")) throw new Error("A name may not be UTF-8");
        names.push(name);
        types.push(typeof entry === "string" ? 0 : calls.typeOf(entry));
      }
    },
    typeOf(entry: Dirent): number {
      if (entry.isFile()) return 8;
      if (entry.isDirectory()) return 4;
      // Windows lists every reparse point as a link. Only a stat tells.
      if (entry.isSymbolicLink()) return process.platform === "win32" ? 0 : 10;
      if (entry.isFIFO()) return 1;
      if (entry.isSocket()) return 12;
      return entry.isBlockDevice() ? 6 : entry.isCharacterDevice() ? 2 : 0;
    },
    stat(path: string, follow: boolean, values: Float64Array, at: number): void {
      const stats = follow ? fs.statSync(path) : fs.lstatSync(path);
      values[at] = stats.mode >> 12 & 15;
      values[at + 1] = stats.size;
      values[at + 2] = stats.mtimeMs;
      values[at + 3] = stats.atimeMs;
      values[at + 4] = stats.ctimeMs;
      values[at + 5] = stats.birthtimeMs;
      values[at + 6] = stats.mode;
      values[at + 7] = stats.uid;
      values[at + 8] = stats.gid;
      values[at + 9] = stats.nlink;
      values[at + 10] = stats.dev;
      values[at + 11] = stats.ino;
      values[at + 12] = stats.rdev;
      values[at + 13] = stats.blksize;
      values[at + 14] = stats.blocks;
    },
  };
  return calls;
}
