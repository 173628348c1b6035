/** A run ends after this long, so that on a slow disk its names come soon, and a signal is heard. */
export const RUN_MS = 25;

/**
 * Times a scout's calls. It makes one after another, which is fastest while they are answered from
 * memory. Where each waits for a disk or a network, many at once are faster.
 */
export interface Pace {
  /** The run has had its time. */
  over: boolean;
  /** Of late, calls have mostly waited. */
  slow: boolean;
  /** Stats have, so the request takes no more of them. */
  stalled: boolean;
  /** Comes before each request for listings. */
  begin(): void;
  /**
   * Comes before each request for stats. One that `insists` does not stall. Any other that follows
   * on a stall takes none: hundreds may have been sent before the walk could hear of that.
   */
  beginStats(insists: boolean): void;
  /** Follows a listing of `size` entries. */
  listed(size: number): void;
  /** Follows a stat. */
  statted(): void;
}

/** Calls are slow once they have waited for `patienceMs` in all. Stands alone. */
export function makePace(runMs: number, patienceMs: number): Pace {
  // Far more than a call takes from memory, and about where the runtimes' async calls begin to pay.
  const LISTING_MS = 0.5, ENTRY_MS = 0.03, STAT_MS = 0.25;
  /** One long wait counts for no more, since the thread may only have lost its core. */
  const LONGEST_MS = 8;
  /** A look at the clock would add a few percent to each stat. */
  const STATS_PER_LOOK = 4;
  /** A request that comes this soon after the last was queued behind it, or on its way. */
  const QUEUED_MS = 5;
  let deadline = 0, last = 0, listings = 0, stats = 0, unseen = 0, stalls = true;
  const pace = {
    over: false,
    slow: false,
    stalled: false,
    begin(): void {
      stalls = true;
      if (this.slow) listings = stats = 0;
      this.over = this.slow = this.stalled = false;
      deadline = (last = Date.now()) + runMs;
    },
    beginStats(insists: boolean): void {
      const before = last;
      if (this.stalled && !insists && (last = Date.now()) - before <= QUEUED_MS) return;
      this.begin();
      stalls = !insists;
    },
    listed(size: number): void {
      listings = this.add(listings, LISTING_MS + size * ENTRY_MS);
    },
    statted(): void {
      if (++unseen < STATS_PER_LOOK) return;
      unseen = 0;
      stats = this.add(stats, STAT_MS * STATS_PER_LOOK);
      this.stalled = stalls && stats > patienceMs;
    },
    /** Gives `waited` and the last call's time beyond `usual`. Quick calls make up for slow ones. */
    add(waited: number, usual: number): number {
      const now = Date.now();
      waited = Math.max(0, waited + Math.min(LONGEST_MS, now - last - usual));
      last = now;
      if (waited > patienceMs) this.slow = this.over = true;
      else if (now > deadline) this.over = true;
      return waited;
    },
  };
  return pace;
}
