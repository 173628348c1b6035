import type { EntryType, Stat } from "../fs_adapter.ts";

/** Names from one directory, left in the form in which they arrived. */
export interface Batch {
  readonly length: number;
  /** Whether {@linkcode stat} has each entry's own stat, unless its type is `"unknown"`. */
  readonly statted: boolean;
  name(index: number): string;
  type(index: number): EntryType;
  stat?(index: number): Stat;
  /** The subdirectory's whole listing, if the reader went on into it. */
  below?(index: number): Batch | undefined;
  /** For an `"unknown"` entry: why the adapter's answer cannot be used at all, if it cannot. */
  flaw?(index: number): Error | undefined;
}

/** Where one name is. */
export interface Slot {
  readonly name: string;
  readonly batch: Batch;
  readonly index: number;
}

/** The names of other batches, in another order. */
export class Reordered implements Batch {
  readonly length: number;
  readonly statted: boolean;
  readonly #slots: readonly Slot[];

  constructor(slots: readonly Slot[]) {
    this.#slots = slots;
    this.length = slots.length;
    this.statted = slots.every(({ batch }) => batch.statted);
  }

  name(at: number): string {
    return this.#slots[at].name;
  }

  type(at: number): EntryType {
    return this.#slots[at].batch.type(this.#slots[at].index);
  }

  stat(at: number): Stat {
    return this.#slots[at].batch.stat!(this.#slots[at].index);
  }

  below(at: number): Batch | undefined {
    return this.#slots[at].batch.below?.(this.#slots[at].index);
  }

  flaw(at: number): Error | undefined {
    return this.#slots[at].batch.flaw?.(this.#slots[at].index);
  }
}
