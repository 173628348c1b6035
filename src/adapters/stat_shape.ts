/** Stats are made by the hundred thousand, and share one shape that V8 has to keep cheap. */

import type { EntryType, Stat } from "../fs_adapter.ts";

/**
 * A stat to fill in. A field that began as a small integer would change the shape when it first met
 * a large one, such as the size of a 2 GB file, and V8 would then convert every later stat one by
 * one. A field that begins as `undefined` takes any value.
 */
export function blankStat(type: EntryType): Stat {
  return {
    type,
    size: undefined as never,
    mtimeMs: undefined,
    atimeMs: undefined,
    ctimeMs: undefined,
    birthtimeMs: undefined,
    mode: undefined,
    uid: undefined,
    gid: undefined,
    nlink: undefined,
    dev: undefined,
    ino: undefined,
    rdev: undefined,
    blksize: undefined,
    blocks: undefined,
  };
}

/** `value`, as a small integer if it is one. As a double it would take an object of its own. */
export function unboxed<T>(value: T): T {
  return typeof value === "number" && (value | 0) === value ? (value | 0) as T : value;
}
