/** The compact forms in which listings and stats cross from a worker or from libc. */

import { ENTRY_TYPES } from "../../core/listing.ts";
import { bytesToPath } from "../../core/names.ts";
import type { DirEntry, EntryType, Stat } from "../../fs_adapter.ts";

/** By `d_type`. Any other value is unknown. */
const LISTED_TYPES: readonly EntryType[] = Array.from(
  { length: 16 },
  (_, dType) =>
    ({
      1: "fifo",
      2: "char",
      4: "dir",
      6: "block",
      8: "file",
      10: "symlink",
      12: "socket",
    } as Record<number, EntryType>)[dType] ?? "unknown",
);

/** Unpacks a listing in which each entry is its `d_type` as a letter from `A`, its name and `/`. */
export function unpackListing(packed: string): DirEntry[] {
  const entries: DirEntry[] = [];
  for (let at = 0; at < packed.length;) {
    const end = packed.indexOf("/", at + 2);
    const type = LISTED_TYPES[packed.charCodeAt(at) - 65] ?? "unknown";
    entries.push({ name: packed.slice(at + 1, end), type });
    at = end + 1;
  }
  return entries;
}

/** The same for a listing whose names are bytes, written as Latin-1. */
export function unpackByteListing(packed: string): DirEntry[] {
  const ascii = !/[\x80-\xff]/.test(packed);
  return unpackListing(ascii ? packed : bytesToPath(Buffer.from(packed, "latin1")));
}

/** How many numbers a packed stat takes. */
export const STAT_WIDTH = 15;

/** Packs a stat at `at`. Workers run it from its text: it must stand alone. */
export function packStat(
  stat: Stat,
  types: readonly string[],
  out: Float64Array,
  at: number,
): void {
  // A field that is absent becomes NaN.
  out[at] = types.indexOf(stat.type);
  out[at + 1] = stat.size;
  out[at + 2] = stat.mtimeMs!;
  out[at + 3] = stat.atimeMs!;
  out[at + 4] = stat.ctimeMs!;
  out[at + 5] = stat.birthtimeMs!;
  out[at + 6] = stat.mode!;
  out[at + 7] = stat.uid!;
  out[at + 8] = stat.gid!;
  out[at + 9] = stat.nlink!;
  out[at + 10] = stat.dev as number;
  out[at + 11] = stat.ino as number;
  out[at + 12] = stat.rdev!;
  out[at + 13] = stat.blksize!;
  out[at + 14] = stat.blocks!;
}

/** The stat at `at`, or `undefined` where the worker could not get one. */
export function unpackStat(packed: Float64Array, at: number): Stat | undefined {
  if (Number.isNaN(packed[at])) return undefined;
  return {
    type: ENTRY_TYPES[packed[at]],
    size: packed[at + 1],
    mtimeMs: present(packed[at + 2]),
    atimeMs: present(packed[at + 3]),
    ctimeMs: present(packed[at + 4]),
    birthtimeMs: present(packed[at + 5]),
    mode: present(packed[at + 6]),
    uid: present(packed[at + 7]),
    gid: present(packed[at + 8]),
    nlink: present(packed[at + 9]),
    dev: present(packed[at + 10]),
    ino: present(packed[at + 11]),
    rdev: present(packed[at + 12]),
    blksize: present(packed[at + 13]),
    blocks: present(packed[at + 14]),
  };
}

function present(value: number): number | undefined {
  return Number.isNaN(value) ? undefined : value;
}
