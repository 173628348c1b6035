/** Tells an entry that was deleted during the walk, which is no error, from one that was lost. */

import type { Stat } from "../fs_adapter.ts";
import { Batch } from "./batch.ts";
import { Failure, Stream, type Work } from "./call.ts";
import type { Directory } from "./directory.ts";
import { isGone } from "./errors.ts";
import type { Plan } from "./plan.ts";
import { statAll } from "./reader.ts";

/** The coarsest times that a file system keeps, which are FAT's. */
const GRAIN_MS = 2000;

/**
 * Whether `error` means that `name` has left `parent`, or was never in it if it was not `listed`.
 * It does not if the system cannot take a name that it listed, or if the root or a mount below it is lost.
 */
export function* vanished(
  parent: Directory,
  name: string,
  error: unknown,
  plan: Plan,
  listed = true,
): Work<boolean> {
  if (parent.depth < 0 || !isGone(error) || (listed && plan.paths.isInvalid(name))) return false;
  let root = parent;
  while (root.depth > 0) root = root.parent!;
  const [now] = yield* statAll([root.path], true);
  if (!isSameFile(now, { type: "dir", dev: root.dev, ino: root.ino })) return false;
  return root.dev === undefined || !(yield* unmounted(parent, listed, plan));
}

/** Whether a file system has gone from under `parent`, by the nearest directory that is left. */
function* unmounted(parent: Directory, listed: boolean, plan: Plan): Work<boolean> {
  for (let dir = parent; dir.depth > 0; dir = dir.parent!) {
    const [now] = yield* statAll([dir.path], dir.link !== undefined);
    if (now instanceof Failure && !isGone(now.reason)) return true;
    if (now instanceof Failure || now.type !== "dir") {
      if (isMount(dir)) return true;
    } else if (dir.dev !== undefined) return now.dev !== dir.dev;
    else {
      // A stat of every directory would slow every walk, so its device is not known. But the walk
      // has seen something in it, and a deletion would have left a mark on it.
      return (listed || dir !== parent) && isUnchanged(now, plan.began) &&
        (yield* mayBeEmpty(dir.path));
    }
  }
  return false;
}

/** Whether the directory at `path` is there, and gives no name. It reads no further than one. */
function* mayBeEmpty(path: string): Work<boolean> {
  let read = yield { op: "open", path };
  if (read instanceof Stream) {
    const stream = read;
    do {
      read = yield { op: "pull", stream };
    } while (read instanceof Batch && read.items.length === 0);
    if (read !== undefined) yield { op: "close", stream };
  }
  if (read instanceof Failure) return !isGone(read.reason);
  return !(read instanceof Batch) || read.items.length === 0;
}

/** Whether `dir` is known to be on another device than what is above it. */
function isMount({ dev, parent }: Directory): boolean {
  while (parent!.dev === undefined) parent = parent!.parent;
  return dev !== undefined && dev !== parent!.dev;
}

/** With no birth time, as in /proc and on most network and FUSE mounts, no time is believed. */
function isUnchanged({ birthtimeMs = 0, ctimeMs = Infinity }: Stat, since: number): boolean {
  return birthtimeMs > 0 && ctimeMs < since - GRAIN_MS;
}

type Identity = Pick<Stat, "type" | "dev" | "ino">;

/** Whether two stats succeeded, and show no sign of being of two files. */
export function isSameFile(a: Identity | Failure, b: Identity | Failure): boolean {
  if (a instanceof Failure || b instanceof Failure) return false;
  return a.type === b.type && a.dev === b.dev && a.ino === b.ino;
}
