import type { EntryType, Stat } from "../fs_adapter.ts";

/** Names from one directory, left in the form in which they arrived. */
export interface Batch {
  readonly types: readonly EntryType[];
  /** Whether {@linkcode stat} has each entry's own stat, unless its type is `"unknown"`. */
  readonly statted: boolean;
  /** What the reader found in those subdirectories that it went on into. */
  readonly below: readonly Found[] | undefined;
  /** For an `"unknown"` entry: why the adapter's answer cannot be used at all, if it cannot. */
  readonly flaws?: readonly (Error | undefined)[];
  /** These are names to look for, and the directory may hold others. */
  readonly guessed?: boolean;
  name(index: number): string;
  stat?(index: number): Stat;
}

/** A subdirectory's whole listing, or that it is too large for that. */
export type Found = Batch | "huge" | undefined;

/** Where one name is. */
export interface Slot {
  readonly name: string;
  readonly batch: Batch;
  readonly index: number;
}

/** The names of other batches, in another order. */
export function reordered(slots: readonly Slot[]): Batch {
  return {
    types: slots.map(({ batch, index }) => batch.types[index]),
    statted: slots.every(({ batch }) => batch.statted),
    below: slots[0]?.batch.below && slots.map(({ batch, index }) => batch.below![index]),
    flaws: slots.some(({ batch }) => batch.flaws)
      ? slots.map(({ batch, index }) => batch.flaws?.[index])
      : undefined,
    name: (at) => slots[at].name,
    stat: (at) => slots[at].batch.stat!(slots[at].index),
  };
}

/** Names that a directory may or may not hold. */
export function guessed(names: readonly string[]): Batch {
  const types = names.map((): EntryType => "unknown");
  return { types, statted: false, below: undefined, guessed: true, name: (at) => names[at] };
}
