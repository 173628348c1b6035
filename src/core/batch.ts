import type { EntryType, Stat } from "../fs_adapter.ts";

/** What holding a directory costs apart from its entries, counted in entries. */
export const OVERHEAD = 4;

/** The bits of {@linkcode Batch.holds}: a directory with no listing, a link, an unknown type. */
export const UNLISTED = 1, LINK = 2, UNKNOWN = 4;

/**
 * What a reader knows of an entry besides its type. For a directory: its whole listing, or that it
 * is too large for that. For an `"unknown"` entry: the type that it was listed with before its stat
 * failed, or why the adapter's answer cannot be used at all.
 */
export type Found = Batch | "huge" | EntryType | Error | undefined;

export interface Child<Known = Found> {
  readonly name: string;
  readonly type: EntryType;
  found: Known;
}

/** Most entries are regular files of which no more is known, and such a one is just its name. */
export type Item<Known = Found> = string | Child<Known>;

/** Names from one directory. It goes from reader to scheduler to traversal, and has one holder. */
export class Batch<Known = Found> {
  readonly items: Item<Known>[];
  /** Gives an entry's own stat, unless its type is `"unknown"`. */
  readonly stat: ((at: number) => Stat) | undefined;
  // These two take in the listings that are attached, so that none of them has to be looked at.
  readonly holds: number;
  size: number;

  constructor(items: Item<Known>[], stat: Batch["stat"], holds: number, size: number) {
    this.items = items;
    this.stat = stat;
    this.holds = holds;
    this.size = size;
  }
}

/** The batch of `items`, for a caller that has not kept count of what they hold. */
export function batchOf<Known = Found>(items: Item<Known>[], stat?: Batch["stat"]): Batch<Known> {
  let holds = 0;
  let size = items.length;
  for (let at = 0; at < items.length; at++) {
    const item = items[at];
    if (typeof item === "string") continue;
    holds |= item.found instanceof Batch ? item.found.holds : bitOf(item.type);
    if (item.found instanceof Batch) size += item.found.size + OVERHEAD;
  }
  return new Batch(items, stat, holds, size);
}

/** What an entry adds to {@linkcode Batch.holds}, unless a listing is attached to it. */
export function bitOf(type: EntryType): number {
  return type === "dir" ? UNLISTED : type === "symlink" ? LINK : type === "unknown" ? UNKNOWN : 0;
}

export function itemOf(name: string, type: EntryType, found?: Found): Item {
  return type === "file" ? name : { name, type, found };
}

export function childOf<Known>(item: Item<Known>): Child<Known | undefined> {
  return typeof item === "string" ? { name: item, type: "file", found: undefined } : item;
}

export function nameOf(item: Item<unknown>): string {
  return typeof item === "string" ? item : item.name;
}
