import { Call, type Source } from "./call.ts";
import type { Directory } from "./directory.ts";

/** The most streamed listings that one walk holds open. */
const MAX_OPEN = 16;

/** Keeps count of open listings. A slot is taken before the open and freed after the close. */
export class Handles {
  readonly holders = new Set<Directory>();
  #capacity = MAX_OPEN;
  #closing = 0;
  readonly #send: (call: Call) => void;
  /** The adapter's last listing was a stream that nobody asked for, so the next may be too. */
  adapterStreams = false;

  constructor(send: (call: Call) => void) {
    this.#send = send;
  }

  get free(): number {
    return this.#capacity - this.holders.size - this.#closing;
  }

  /** Whether no listing is open or still closing. */
  get none(): boolean {
    return this.free === this.#capacity;
  }

  /** Gives `dir` a slot, if it has none and one is free. */
  take(dir: Directory): boolean {
    if (this.free > 0) this.holders.add(dir);
    return this.holders.has(dir);
  }

  /** Closes `dir`'s listing if it is open, and frees its slot. */
  release(dir: Directory): void {
    if (dir.source !== undefined) this.close(dir.source);
    dir.source = undefined;
    this.holders.delete(dir);
  }

  close(source: Source): void {
    this.#closing++;
    this.#send(new Call("close", source));
  }

  closed(): void {
    this.#closing--;
  }

  /** The process ran out of descriptors: from now on, opening one more means closing one first. */
  shrink(): void {
    this.#capacity = Math.max(1, Math.min(this.#capacity, this.holders.size));
  }

  /**
   * The listing to read further into memory when a slot is needed. Always taking the one with the
   * least in memory finishes the shortest first, so a huge one stays a stream.
   */
  shortest(): Directory | undefined {
    let best: Directory | undefined;
    for (const dir of this.holders) {
      if (dir.task !== undefined) return undefined;
      if (best === undefined || dir.listedCount < best.listedCount) best = dir;
    }
    return best;
  }
}
