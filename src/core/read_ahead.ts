import { chunkSize, Directory, type Item } from "./directory.ts";
import type { Plan } from "./plan.ts";

/** Entries that may be held for directories that the traversal has not reached. */
const BUDGET = 32_768;

/** With stats, a full budget would make each garbage collection hold the thread for too long. */
const BUDGET_WITH_STATS = 8192;

/** Past half the budget only this many at the front are read, so far ones never block near ones. */
const FRONT = 128;

/** What holding a directory costs apart from its entries, counted in entries. */
const OVERHEAD = 4;

/** Reads in flight: at first, and at most. Starting small shows how large listings are. */
const FIRST_WINDOW = 8;
const MAX_WINDOW = 512;

/**
 * Chooses what to read early. Directories with something left to read form a list in depth-first
 * order, because reading ahead pays only when it reads what the consumer needs next.
 */
export class ReadAhead {
  readonly #plan: Plan;
  /** The list is a ring through this directory, which is never read ahead. */
  readonly #ring: Directory;
  #held = 0;
  #typicalSize = 0;
  #window = FIRST_WINDOW;
  #maxWindow = MAX_WINDOW;
  #refillAt = FIRST_WINDOW;

  constructor(plan: Plan, origin: Directory) {
    this.#plan = plan;
    this.#ring = origin.next = origin.previous = origin;
  }

  /** Queues the subdirectories among `items`. They come before whatever is left of `dir`. */
  discover(dir: Directory, items: readonly Item[]): void {
    for (const item of items) {
      if (item instanceof Directory && item.verdict(this.#plan) === "enter") {
        item.next = dir;
        item.previous = dir.previous;
        dir.previous = dir.previous!.next = item;
      }
    }
  }

  /** Brings the list and the budget up to date with `dir`. */
  update(dir: Directory): void {
    // What the traversal is working through is bounded by its stack, and must not starve the rest.
    const unreached = !dir.dropped && (!dir.entered || dir.aside);
    const charge = unreached ? dir.listedCount + dir.readyCount + OVERHEAD : 0;
    this.#held += charge - dir.charge;
    dir.charge = charge;
    if (dir.next !== undefined && dir !== this.#ring && dir.read) {
      dir.next.previous = dir.previous;
      dir.previous!.next = dir.next;
      dir.next = dir.previous = undefined;
    }
  }

  /** A read has finished, and `dir` now holds what it gave. */
  observe(dir: Directory): void {
    const size = dir.listedCount + dir.readyCount;
    const weight = size > this.#typicalSize && this.#window < FRONT ? 2 : 32;
    this.#typicalSize += (size - this.#typicalSize) / weight;
    this.#window = Math.min(this.#maxWindow, this.#window + 2);
  }

  /** The process ran out of descriptors with `running` reads in flight. */
  backOff(running: number): void {
    this.#window = this.#maxWindow = Math.min(this.#maxWindow, Math.max(1, running >> 1));
  }

  /** Calls `start` on directories in the order of need, until the limits or `start` say stop. */
  fill(running: number, start: (dir: Directory) => boolean): void {
    // Waiting until a good part of the reads are back keeps the scans few and the batches large.
    if (running > this.#refillAt) return;
    const chunk = chunkSize(this.#plan);
    const whole = this.#plan.stats ? BUDGET_WITH_STATS : BUDGET;
    let position = 0;
    for (let dir = this.#ring.next!, next; dir !== this.#ring; dir = next) {
      next = dir.next!; // A task that needs no I/O may take `dir` off the list at once.
      const budget = position++ < FRONT ? whole : whole / 2;
      if (running >= this.#window || this.#held + running * this.#typicalSize >= budget) break;
      if (dir.task !== undefined || dir.starved || dir.readyCount >= chunk) continue;
      if (!start(dir)) break;
      running++;
    }
    this.#refillAt = Math.max(FIRST_WINDOW, running / 2);
  }
}
