import { now } from "../host.ts";
import { IDLE_MS } from "../workers/program.ts";

/** After this many listings a streak is taken to go on long enough to pay for workers. */
const PAYING = 3072;

/** A walk of fewer listings gains nothing from workers. */
const FEWEST = 256;

/** One or two walks, however large, do not show that more will follow. */
const MOST = PAYING / 3;

/**
 * Walks of one tree, each so soon after the last that workers would have waited for it. Such a tree
 * is in the system's cache, where a scout's calls, one after another, cost the least.
 */
export class Streak {
  #root = "";
  #listings = 0;
  #endedAt = 0;

  /** A walk of `root` begins. Says whether it goes on with the streak. */
  begin(root: string): boolean {
    if (now() - this.#endedAt > IDLE_MS) this.#root = "";
    return root === this.#root;
  }

  /** Whether the streak has paid for workers. It says so once, and then counts anew. */
  spend(): boolean {
    const paid = this.#listings >= PAYING;
    if (paid) this.#listings = 0;
    return paid;
  }

  /** A walk of `root` has ended, and made `listings` without workers. */
  end(root: string, listings: number): void {
    if (root !== this.#root) {
      if (listings < FEWEST) return;
      this.#root = root;
      this.#listings = 0;
    }
    if (listings >= FEWEST) this.#listings += Math.min(MOST, listings);
    this.#endedAt = now();
  }
}
