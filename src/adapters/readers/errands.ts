import type { Settings } from "../../core/plan.ts";
import type { Answer } from "../../core/reader.ts";
import { unpackRun } from "../workers/packed.ts";
import type { Pool } from "../workers/pool.ts";
import { type Reply, ROW, SLOW } from "../workers/protocol.ts";

/** After a scout has found its calls slow, so many more are taken to be. */
export const SLOW_CALLS = 4096;

/** Fewer quick stats than this do not pay for a message of their own. */
const LEAST_SHARE = 32;

/** One walk's requests to the workers, and what their replies say of the file system's speed. */
export class Errands {
  readonly #pool: Pool;
  readonly #settings: Settings;
  readonly #onRefusal: () => void;
  #claim = "";
  #runs = 0;
  #slowCalls = 0;

  /** `onRefusal` hears that no worker could or would answer. */
  constructor(pool: Pool, settings: Settings, onRefusal: () => void) {
    this.#pool = pool;
    this.#settings = settings;
    this.#onRefusal = onRefusal;
  }

  /** How many runs are out. */
  get runs(): number {
    return this.#runs;
  }

  /** Whether calls mostly wait, so that a scout would do badly to make them one after another. */
  get slow(): boolean {
    return this.#slowCalls > 0;
  }

  /** Gives what every request says: how the scout may read, and the root that it has to see. */
  claim(access: string, root: string, identity: string): void {
    this.#claim = `${access}\0${root}\0${identity}`;
  }

  /** The walk makes `count` more calls, in whatever way. */
  note(count: number): void {
    if (this.#slowCalls > 0) this.#slowCalls -= count;
  }

  /** Has a run listed. `targets` has a NUL before each field. */
  list(targets: string, quota: number, done: (answers: readonly Answer[]) => void): void {
    const { stats, readAhead } = this.#settings;
    this.#runs++;
    // Slow stats are asked for afterwards, so that even those of one directory are shared out.
    this.#request("list", stats && !this.slow, quota, targets, (reply) => {
      this.#runs--;
      done(reply === undefined ? ["careful"] : unpackRun(reply[0], reply[1]));
      this.#pool.demand((reply?.[0].length ?? 0) / (stats ? 4 : 16), readAhead);
    });
  }

  /** Gets a row for each of `items`. The consumer is likely to be waiting, so every worker helps. */
  stat(
    op: "stat" | "pack",
    follow: boolean,
    items: readonly string[],
    targets: (part: string[]) => string,
    done: (rows: Float64Array) => void,
  ): void {
    const { slow } = this;
    const rows = new Float64Array(items.length * ROW);
    const size = Math.max(
      slow ? 1 : LEAST_SHARE,
      Math.ceil(items.length / (this.#pool.ready || 1)),
    );
    let out = Math.ceil(items.length / size);
    for (let first = 0; first < items.length; first += size) {
      this.#request(
        op,
        follow,
        +slow,
        `\0${targets(items.slice(first, first + size))}`,
        (reply) => {
          if (reply) rows.set(reply[1]!, first * ROW);
          else rows.fill(NaN, first * ROW, (first + size) * ROW);
          if (--out === 0) done(rows);
        },
      );
    }
  }

  #request(
    op: "list" | "stat" | "pack",
    flag: boolean,
    quota: number,
    targets: string,
    done: (reply: Reply | undefined) => void,
  ): void {
    const { stats, readAhead } = this.#settings;
    // Stats come a chunk at a time, and a message carries that many paths faster than a hatch does.
    const awaited = op === "list" && !readAhead;
    const request = `${op}\0${this.#claim}\0${+flag}\0${quota}${targets}`;
    this.#pool.submit(request, awaited, this).then((reply) => {
      if (!reply) this.#onRefusal();
      else if (reply[0].startsWith(SLOW)) {
        reply[0] = reply[0].slice(SLOW.length);
        this.#slowCalls = SLOW_CALLS;
        if (readAhead || stats) this.#pool.widen();
      }
      done(reply ?? undefined);
    });
  }
}
