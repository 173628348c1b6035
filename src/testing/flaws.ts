/** What is wrong with one answer of an adapter, or between two, in words that follow the call. */

import { ENTRY_TYPES, isDirEntry } from "../adapters/readers/answers.ts";
import { show } from "../core/errors.ts";
import { inodeOf } from "../core/loops.ts";
import type { Paths } from "../core/paths.ts";
import type { DirEntry, EntryType, Stat } from "../fs_adapter.ts";

const NUMBERS = "mtimeMs atimeMs ctimeMs birthtimeMs mode uid gid nlink rdev blksize blocks";

/** A listing's types, by name. */
export type Types = Map<string, EntryType>;

export function typesOf(entries: readonly DirEntry[]): Types {
  return new Map(entries.map(({ name, type }) => [name, type]));
}

export function listingFault(listed: readonly DirEntry[], paths: Paths): string | undefined {
  const names = new Set<string>();
  for (const entry of listed) {
    if (!isDirEntry(entry, paths)) {
      return `lists ${JSON.stringify(entry)}; an entry is { name, type }, with a name ` +
        `that is one segment, not "." or "..", and a type of ${ENTRY_TYPES.join(", ")}`;
    }
    if (names.has(entry.name)) return `lists ${show(entry.name)} twice`;
    names.add(entry.name);
  }
}

/** A name that only one listing has, or to which they give two types. `unknown` fits any type. */
export function disputedName(one: Types, other: Types): string | undefined {
  return [...one.keys(), ...other.keys()].find((name) => {
    const [a, b] = [one.get(name), other.get(name)];
    return a === undefined || b === undefined || (a !== b && a !== "unknown" && b !== "unknown");
  });
}

export function statFault(stat: Stat): string | undefined {
  if (typeof stat !== "object" || stat === null) return `gave ${show(stat)}, not a stat`;
  if (!ENTRY_TYPES.includes(stat.type)) {
    return `gave the type ${show(stat.type)}; it must be one of ${ENTRY_TYPES.join(", ")}`;
  }
  if (!Number.isFinite(stat.size) || stat.size < 0) {
    return `gave the size ${show(stat.size)}; it must be a number of 0 or more`;
  }
  for (const field of [...NUMBERS.split(" "), "dev", "ino"] as (keyof Stat)[]) {
    const value = stat[field];
    const id = typeof value === "bigint" && (field === "dev" || field === "ino");
    if (value === undefined || id || Number.isFinite(value)) continue;
    return `gave ${show(value)} as ${field}; it must be a number, or be left out`;
  }
}

/** The fields of a stat that are compared. They are copied, in case the adapter reuses its object. */
export function essentials({ type, size, dev, ino }: Stat): Stat {
  return { type, size, dev, ino };
}

/** What two stats of one entry differ in. Only a directory's inode matters to a walk. */
export function disputedField(one: Stat, other: Stat): string | undefined {
  if (one.type !== other.type) return "the type";
  if (one.size !== other.size) return "the size";
  const [a, b] = [inodeOf(one), inodeOf(other)];
  if (one.type === "dir" && a && b && a !== b) return "dev and ino";
}
