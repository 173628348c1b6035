/** Entries that may be held for directories that the traversal has not reached. */
const BUDGET = 32_768;

/** The entries that one run may bring: enough to pay for its message, few enough to come soon. */
export const QUOTA = BUDGET / 16;
const LEAST_QUOTA = QUOTA / 8;

/**
 * A run gets no more than this share of the budget that is free. What was read far ahead can hold
 * most of it for long, and runs of full size would then go one at a time, with workers idle.
 */
const SHARE = 1 / 6;

/** Past this much only so many at the front are read, so far ones never block near ones. */
const FAR = BUDGET * 3 / 4;
const FRONT = 128;

/** The most directories in a run. */
const RUN = 96;

/** What an entry counts for if its stat is an object, which each garbage collection has to copy. */
export const STAT_WEIGHT = 4;

/** Reads in flight: at first, and at most. Starting small shows how large listings are. */
const FIRST_WINDOW = 8;
const MAX_WINDOW = 256;

/** A directory's place in the queue. Only {@linkcode ReadAhead} changes that. */
export interface Link {
  previous: Link | undefined;
  next: Link | undefined;
  /** Its share of the budget. */
  charge: number;
  /** The scheduler's: set while it is being read. */
  readonly busy: unknown;
}

/** Starts the reads that {@linkcode ReadAhead} chooses. */
export interface Starter {
  /** Says how many reads it began for `link`, or that it takes no more for now. */
  startEarly(link: Link): number | "stop";
}

/**
 * Chooses what to read early. Directories with something left to read form a ring in depth-first
 * order, because reading ahead pays only when it reads what the consumer needs next.
 */
export class ReadAhead {
  /** The ring goes through this link, which is never read ahead. */
  readonly #ring: Link;
  readonly #quota: number;
  readonly #weight: number;
  #held = 0;
  #typicalSize = 0;
  #window = FIRST_WINDOW;
  #maxWindow = MAX_WINDOW;
  #refillAt = FIRST_WINDOW;
  /** Where the budget has ended a fill, the next waits for room for a good many reads. */
  #resumeAt = 0;
  /** How many directories make a run: a few more than the reader has been getting through. */
  width = RUN;

  constructor(ring: Link, stats: boolean) {
    this.#quota = stats ? QUOTA / 4 : QUOTA;
    this.#weight = stats ? STAT_WEIGHT : 1;
    this.#ring = ring.next = ring.previous = ring;
  }

  /** Says how many entries the run from `link` may bring, and charges it for them until it is back. */
  grant(link: Link): number {
    const share = Math.floor((BUDGET - this.#held) * SHARE);
    this.charge(link, Math.max(LEAST_QUOTA, Math.min(this.#quota, share)));
    return link.charge;
  }

  /** Queues `link` just before `later`, or else first, unless it is queued. */
  add(link: Link, later: Link = this.#ring.next!): void {
    if (link.next !== undefined) return;
    link.next = later;
    link.previous = later.previous;
    later.previous = later.previous!.next = link;
  }

  remove(link: Link): void {
    if (link.next === undefined || link === this.#ring) return;
    link.next.previous = link.previous;
    link.previous!.next = link.next;
    link.next = link.previous = undefined;
  }

  /** `link` holds this many entries for later. Returns whether that makes a fill worthwhile. */
  charge(link: Link, entries: number): boolean {
    this.#held += entries - link.charge;
    link.charge = entries;
    return this.#held < this.#resumeAt;
  }

  /** Waiting until a good part of the reads are back keeps the scans few and the batches large. */
  hungry(running: number): boolean {
    return running <= this.#refillAt;
  }

  /** A run of `asked` directories has come back with `answered` of them, the first of `size`. */
  observe(asked: number, answered: number, size: number): void {
    const weight = size > this.#typicalSize && this.#window < FRONT ? 2 : 32;
    this.#typicalSize += (size - this.#typicalSize) / weight;
    if (this.#window < this.#maxWindow) this.#window += 2;
    // Worked out every time: a step that only a walk's start takes has V8 compile its caller anew.
    const wider = Math.min(RUN, asked * 2 + 1);
    const { width } = this;
    this.width = answered < asked ? (width + answered + 1) >> 1 : asked < width ? width : wider;
  }

  /** The process ran out of descriptors with `running` reads in flight. */
  backOff(running: number): void {
    this.#window = this.#maxWindow = Math.min(this.#maxWindow, Math.max(1, running >> 1));
  }

  /**
   * Offers `starter` the directories in the order of need, until it or a limit says stop. `running`
   * reads are in flight, and the reader has `room` for more.
   */
  fill(running: number, room: number, starter: Starter): void {
    if (!this.hungry(running) || room === 0) return;
    const single = room === Infinity;
    const expected = single ? this.#typicalSize * this.#weight : LEAST_QUOTA;
    const limit = Math.min(this.#window, running + room);
    const front = single ? FRONT : FRONT + this.width * running;
    const ring = this.#ring;
    this.#resumeAt = 0;
    for (let link = ring.next!, at = 0, next; link !== ring && running < limit; link = next) {
      next = link.next!; // A step that needs no I/O may take `link` off the ring at once.
      const full = this.#held + (running + 1) * expected >= (at++ < front ? BUDGET : FAR);
      if (full) this.#resumeAt = Math.max(1, this.#held - QUOTA / 2);
      const begun = full ? "stop" : link.busy ? 0 : starter.startEarly(link);
      if (begun === "stop") break;
      running += begun;
    }
    this.#refillAt = Math.max(FIRST_WINDOW, running >> 1);
  }
}
