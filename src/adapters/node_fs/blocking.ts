import type { BlockingCalls } from "../workers/portable_scout.ts";

/** A scout's calls over `node:fs`. Stands alone. */
export function nodeBlockingCalls(): BlockingCalls {
  const fs = process.getBuiltinModule("node:fs");
  return {
    // Such a scout lists only with stats, and those give the types.
    list(path, names, types) {
      for (const name of fs.readdirSync(path)) {
        if (name.includes("\ufffd")) throw new Error("A name may not be UTF-8");
        names.push(name);
        types.push(8);
      }
    },
    stat(path, follow, values, at) {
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
}
