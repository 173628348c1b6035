/** The most streamed listings that one walk holds open. */
const MAX_OPEN = 16;

/** Keeps count of open listings. A slot is taken before the open and freed after the close. */
export class Handles<Holder> {
  readonly #holders = new Set<Holder>();
  #capacity = MAX_OPEN;
  #closing = 0;

  get holders(): ReadonlySet<Holder> {
    return this.#holders;
  }

  get free(): number {
    return this.#capacity - this.#holders.size - this.#closing;
  }

  /** Whether no listing is open or still closing. */
  get none(): boolean {
    return this.free === this.#capacity;
  }

  /** Gives `holder` a slot, if it has none and one is free. */
  take(holder: Holder): boolean {
    if (this.free > 0) this.#holders.add(holder);
    return this.#holders.has(holder);
  }

  /** Says whether `holder` had a slot. */
  release(holder: Holder): boolean {
    return this.#holders.size > 0 && this.#holders.delete(holder);
  }

  /** Keeps a slot for a listing that is soon to be closed, until the result is called. */
  closing(): () => void {
    this.#closing++;
    return () => void this.#closing--;
  }

  /** The process ran out of descriptors: from now on, opening one more means closing one first. */
  shrink(): void {
    this.#capacity = Math.max(1, Math.min(this.#capacity, this.#holders.size));
  }
}
