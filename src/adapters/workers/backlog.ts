/**
 * A call on a mount that hangs holds its worker for good, and other walks must not wait behind it.
 * Their requests are withdrawn, through a _gate_: a shared word with the number of the next request
 * that the worker may begin. A request is never made twice, since a read of a stream takes its names.
 */

import type { Reply, Request } from "./protocol.ts";
import type { Thread } from "./thread.ts";

/** A worker's reply, unless none could or would answer. `null` says that none saw the request. */
export type Outcome = Reply | undefined | null;

/** A request that has yet to be answered. */
export interface Debt {
  readonly request: Request;
  /** The walk or the stream that asks. */
  readonly owner: unknown;
  settle(outcome: Outcome | Promise<Outcome>): void;
}

/** What one worker has been sent, and has not answered. */
export class Backlog {
  readonly #thread: Thread;
  /** Oldest first. One that is withdrawn leaves a gap, for the worker's refusal. */
  readonly #debts: (Debt | undefined)[] = [];
  /** Made when owners first mix; `null` where threads cannot share memory. */
  #gate: Int32Array | null | undefined = undefined;
  /** How many requests have been sent after the gate. */
  #gated = 0;
  #silent = false;
  /** The request that has held the worker up for a second or more, while it still does. */
  stuckOn: Debt | undefined = undefined;

  constructor(thread: Thread) {
    this.#thread = thread;
  }

  get length(): number {
    return this.#debts.length;
  }

  /** Whether a request waits behind another owner's, and could be withdrawn. */
  get mixed(): boolean {
    const first = this.#debts.find((debt) => debt);
    return Boolean(this.#gate) && this.#debts.some((debt) => debt && debt.owner !== first!.owner);
  }

  /** Comes before the request is sent. Returns whether it follows another owner's. */
  add(debt: Debt): boolean {
    const last = this.#debts.findLast((debt) => debt);
    const mixes = last !== undefined && last.owner !== debt.owner;
    if (mixes && this.#gate === undefined) this.#gate = gateTo(this.#thread);
    if (this.#gate) this.#gated = this.#gated + 1 | 0;
    this.#debts.push(debt);
    return mixes;
  }

  /** The oldest request is answered. */
  settle(outcome: Outcome): void {
    this.#silent = false;
    this.stuckOn = undefined;
    this.#debts.shift()?.settle(outcome);
  }

  /** Starts to listen for an answer. */
  watch(): void {
    this.#silent = this.length > 0;
  }

  /** If none has come since {@linkcode watch}, the worker is stuck. Gives what it has not begun. */
  withdraw(): Debt[] {
    if (!this.#silent) return [];
    this.stuckOn = this.#debts[0];
    if (!this.mixed) return [];
    const waiting = this.#gated - Atomics.exchange(this.#gate!, 0, this.#gated) | 0;
    const debts = this.#debts.slice(this.length - waiting) as Debt[];
    this.#debts.fill(undefined, this.length - waiting);
    return debts;
  }
}

function gateTo(thread: Thread): Int32Array | null {
  try {
    const memory = new SharedArrayBuffer(4);
    thread.post(memory);
    return new Int32Array(memory);
  } catch {
    return null;
  }
}
