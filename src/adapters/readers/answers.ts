/** What an adapter gave, checked and put in the core's terms. */

import { type Batch, batchOf, type Item, itemOf } from "../../core/batch.ts";
import { Failure, Stream } from "../../core/call.ts";
import { PosixError, show } from "../../core/errors.ts";
import type { Paths } from "../../core/paths.ts";
import type { DirEntry, EntryType, Stat } from "../../fs_adapter.ts";

/** Every {@linkcode EntryType}. */
export const ENTRY_TYPES: readonly EntryType[] = [
  "file",
  "dir",
  "symlink",
  "fifo",
  "socket",
  "block",
  "char",
  "unknown",
];

/** A stream of our own may have this method. Once it is called, the stream may give a `Batch`. */
export const AS_BATCHES: unique symbol = Symbol("as batches");

/** The batch of `entries`. With `paths`, they are from an adapter that may give anything. */
export function fromEntries(entries: readonly DirEntry[], paths: Paths | undefined): Batch {
  const items: Item[] = [];
  for (let at = 0; at < entries.length; at++) {
    const entry = entries[at];
    if (paths === undefined || isDirEntry(entry, paths)) items.push(itemOf(entry.name, entry.type));
    else {
      const name = (entry as Partial<DirEntry> | undefined)?.name;
      items.push(itemOf(typeof name === "string" ? name : "", "unknown", badEntry(entry, paths)));
    }
  }
  return batchOf(items);
}

/** Starts iterating a streamed listing. Gives `undefined` for an array or for nonsense. */
export function streamFrom(listing: unknown, sync: boolean): Stream | undefined {
  if (typeof listing !== "object" || listing === null || Array.isArray(listing)) return;
  const iterable = listing as Partial<AsyncIterable<unknown> & Iterable<unknown>>;
  const source = (sync ? undefined : iterable[Symbol.asyncIterator]?.()) ??
    iterable[Symbol.iterator]?.();
  return typeof source?.next === "function" ? new Stream(source) : undefined;
}

/** Whether an adapter's answer is an entry that is safe to use. */
export function isDirEntry(value: unknown, paths: Paths): value is DirEntry {
  if (typeof value !== "object" || value === null) return false;
  const { name, type } = value as DirEntry;
  return (type === "file" || ENTRY_TYPES.includes(type)) && paths.isName(name);
}

/** The error for a listed value that {@linkcode isDirEntry} refused. */
export function badEntry(value: unknown, paths: Paths): Error {
  if (typeof value !== "object" || value === null) return nonsense(value, "an entry");
  const { name, type } = value as DirEntry;
  return paths.isName(name)
    ? nonsense(type, `the type of ${show(name)}`)
    : nonsense(name, "a name");
}

export function checkedStat(stat: unknown): Stat | Failure {
  const type = (stat as Stat | undefined)?.type;
  if (ENTRY_TYPES.includes(type!)) return stat as Stat;
  return new Failure(nonsense(type, "the type in a stat"));
}

export function checkedBytes(bytes: unknown): unknown {
  return ArrayBuffer.isView(bytes) ? bytes : new Failure(nonsense(bytes, "a Uint8Array"));
}

/** Real paths are compared as text. One that has none would make every directory look the same. */
export function checkedPath(path: unknown): unknown {
  const hasText = typeof path === "string" || !/^(\[object |$)/.test(String(path ?? ""));
  return hasText ? path : new Failure(nonsense(path, "a real path"));
}

/** The error for an adapter that gave `value` where `expected` was due. */
export function nonsense(value: unknown, expected: string): Error {
  return new PosixError("EINVAL", `the adapter gave ${show(value)} as ${expected}`);
}
