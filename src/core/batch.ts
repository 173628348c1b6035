import type { EntryType, Stat } from "../fs_adapter.ts";

/** What holding a directory costs apart from its entries, counted in entries. */
export const OVERHEAD = 4;

/**
 * What a reader knows of an entry besides its type. For a directory: its whole listing, or that it
 * is too large for that. For an `"unknown"` entry: the type that it was listed with before its stat
 * failed, or why the adapter's answer cannot be used at all.
 */
export type Found = Batch | "huge" | EntryType | Error | undefined;

/** Names from one directory. It goes from reader to scheduler to traversal, and has one holder. */
export class Batch<Item = Found> {
  readonly names: readonly string[];
  readonly types: readonly EntryType[];
  /** Gives an entry's own stat, unless its type is `"unknown"`. */
  readonly stat: ((at: number) => Stat) | undefined;
  /** What is known beyond that, by position. */
  items: Item[] | undefined;
  // These four take in the listings that are attached, so that none of them has to be looked at.
  size: number;
  unlisted = 0;
  unknowns = 0;
  links = 0;

  constructor(names: Batch["names"], types: Batch["types"], stat?: Batch["stat"], items?: Item[]) {
    this.names = names;
    this.types = types;
    this.stat = stat;
    this.items = items;
    this.size = types.length;
    for (let at = 0; at < types.length; at++) {
      const type = types[at];
      if (type === "file") continue;
      if (type === "dir") this.unlisted++;
      else if (type === "symlink") this.links++;
      else if (type === "unknown") this.unknowns++;
    }
  }

  /** Adds what was found in the subdirectory `at`, once nothing more will be attached to that. */
  attach(this: Batch, at: number, found: Batch | "huge"): void {
    (this.items ??= new Array(this.types.length))[at] = found;
    if (found === "huge") return;
    this.size += found.size + OVERHEAD;
    this.unlisted += found.unlisted - 1;
    this.unknowns += found.unknowns;
    this.links += found.links;
  }

  slice(start: number, end: number): Batch<Item> {
    const { names, types, stat, items } = this;
    const shifted = stat && ((at: number): Stat => stat(start + at));
    const part = <T>(values: readonly T[]): T[] => values.slice(start, end);
    return new Batch(part(names), part(types), shifted, items && part(items));
  }
}

/** The names and types of `parts`, one after another. */
export function joined(parts: readonly Batch[]): Batch {
  const names = ([] as string[]).concat(...parts.map(({ names }) => names));
  return new Batch(names, ([] as EntryType[]).concat(...parts.map(({ types }) => types)));
}

/** Where one name is. */
export interface Slot {
  readonly name: string;
  readonly batch: Batch;
  readonly at: number;
}

/** The names of other batches, in another order. */
export function reordered(slots: readonly Slot[]): Batch {
  return new Batch(
    slots.map(({ name }) => name),
    slots.map(({ batch, at }) => batch.types[at]),
    slots[0]?.batch.stat && ((index) => slots[index].batch.stat!(slots[index].at)),
    slots.map(({ batch, at }) => batch.items?.[at]),
  );
}
