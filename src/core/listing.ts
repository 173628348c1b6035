import type { DirEntry, EntryType } from "../fs_adapter.ts";
import { PosixError, show } from "./errors.ts";
import type { Paths } from "./paths.ts";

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

/** The error for an adapter that gave `value` where `expected` was due. */
export function nonsense(value: unknown, expected: string): Error {
  return new PosixError("EINVAL", `the adapter gave ${show(value)} as ${expected}`);
}
