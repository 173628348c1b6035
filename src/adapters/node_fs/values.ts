/** Conversions between `node:fs` values and ours. */

import type { Dirent, Stats } from "node:fs";
import { bytesToPath, hasStrayBytes, latin1ToPath } from "../../text/names.ts";
import type { DirEntry, EntryType, Stat } from "../../fs_adapter.ts";
import { pathToBytes } from "../../path_to_bytes.ts";
import { before } from "../bun/version.ts";
import { WINDOWS } from "../host.ts";
import { blankStat, unboxed } from "../stat_shape.ts";

/** The options of a `readdir` that gives types. */
export const TYPED = { withFileTypes: true } as const;

/** The options of a call that gives names as bytes. */
export const BYTES = { encoding: "buffer" } as const;

/** A path as `node:fs` must be given it: bytes, if it is not UTF-8. */
export function nativePath(path: string): string | Buffer {
  return hasStrayBytes(path) ? Buffer.from(pathToBytes(path)) : path;
}

/** A name or path that `node:fs` gave as text or as bytes. */
export function textOf(name: string | Uint8Array): string {
  return typeof name === "string" ? name : bytesToPath(name);
}

type Typed = Omit<Dirent, "name" | "parentPath">;

function typeOf(value: Typed): EntryType {
  if (value.isFile()) return "file";
  if (value.isDirectory()) return "dir";
  if (value.isSymbolicLink()) return "symlink";
  if (value.isFIFO?.()) return "fifo";
  if (value.isSocket?.()) return "socket";
  if (value.isBlockDevice?.()) return "block";
  return value.isCharacterDevice?.() ? "char" : "unknown";
}

/**
 * Gives `"unknown"` where only a stat tells. Windows lists every reparse point as a link, OneDrive's
 * folders too. An older Bun lists whatever has no type as a FIFO.
 */
export function listedType(dirent: Typed): EntryType {
  const type = typeOf(dirent);
  const doubtful = type === "symlink" ? WINDOWS : type === "fifo" && before("1.3.7");
  return doubtful ? "unknown" : type;
}

export function fromStats(stats: Stats): Stat {
  const stat = blankStat(typeOf(stats));
  stat.size = unboxed(stats.size);
  stat.mtimeMs = stats.mtimeMs;
  stat.atimeMs = stats.atimeMs;
  stat.ctimeMs = stats.ctimeMs;
  stat.birthtimeMs = stats.birthtimeMs;
  stat.mode = unboxed(stats.mode);
  stat.uid = unboxed(stats.uid);
  stat.gid = unboxed(stats.gid);
  stat.nlink = unboxed(stats.nlink);
  stat.dev = unboxed(stats.dev);
  stat.ino = unboxed(stats.ino);
  stat.rdev = unboxed(stats.rdev);
  stat.blksize = unboxed(stats.blksize);
  stat.blocks = unboxed(stats.blocks);
  return stat;
}

/** What `readdir` may give: a file system that ignores `withFileTypes` gives bare names. */
export type Listed = Dirent<string | Buffer> | string | Uint8Array;

export function fromListed(listed: Listed): DirEntry {
  return typeof listed === "string" || ArrayBuffer.isView(listed)
    ? { name: textOf(listed), type: "unknown" }
    : { name: textOf(listed.name), type: listedType(listed) };
}

/** The entry for `dirent`, whose name has a character for each byte. */
export function fromLatin1(dirent: Dirent): DirEntry {
  return { name: latin1ToPath(dirent.name), type: listedType(dirent) };
}

/** Whether decoding may have lost a byte of one of these names. */
export function mayBeLossy(entries: readonly DirEntry[]): boolean {
  for (let i = 0; i < entries.length; i++) if (entries[i].name.includes("\ufffd")) return true;
  return false;
}

/**
 * A listing that was asked for as `bytes`. Bun gives those without types, so the clean names get
 * theirs from the `lossy` listing. Where a byte may still be lost, a stat has to tell.
 */
export function relist(bytes: readonly Listed[], lossy: readonly DirEntry[]): DirEntry[] {
  const types = new Map(lossy.map(({ name, type }) => [name, type]));
  return bytes.map((listed) => {
    const entry = fromListed(listed);
    if (ArrayBuffer.isView((listed as Dirent<Buffer>).name)) return entry;
    const { name } = entry;
    return { name, type: (name.includes("\ufffd") ? undefined : types.get(name)) ?? "unknown" };
  });
}

/**
 * Where a file system gives no types, Node calls `lstat` for each name and fails the whole listing
 * if one call fails. That must not pass for the directory's own error.
 */
export function failedOnAnEntry(error: unknown): boolean {
  const { syscall, code } = Object(error) as NodeJS.ErrnoException;
  // The second is Node failing to join a name to a directory that it was given as bytes.
  return syscall === "lstat" || code === "ERR_INVALID_ARG_TYPE";
}
