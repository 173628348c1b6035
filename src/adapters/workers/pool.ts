import { unobtrusively } from "../../drivers/event_loop.ts";
import { noteAnswer, noteWorkers } from "../crowd.ts";
import { Backlog, type Outcome } from "./backlog.ts";
import { type Front, HATCH_BYTES, openHatch } from "./hatch.ts";
import { BROKEN, IDLE, type Message, READY, type Reply, type Request } from "./protocol.ts";
import { type Spawn, type Thread, threadCount } from "./thread.ts";

/** A worker or a call that gives no answer for this long is stuck, and other walks go round it. */
export const STUCK_MS = 1000;

/** Stuck workers are replaced until there are this many in all. */
const MOST_WORKERS = 12;

interface Member {
  readonly thread: Thread;
  readonly owed: Backlog;
  ready: boolean;
  /** It is idle and has not been stopped. Until it has work again it must not hold the process. */
  asleep: boolean;
  /** Made when it is first of use; `null` where threads cannot share memory. */
  hatch: Front | null | undefined;
}

/** When one runtime starts workers. */
export interface Policy {
  /** The work, counted in stats, after which the first worker is likely to pay, and further ones. */
  readonly first: number;
  readonly further: number;
  /** They start off this thread, so they start together and are worth waiting for. */
  readonly quick?: boolean;
  /** How many times over likely work counts, where a worker that was not needed costs little. */
  readonly boldness?: number;
  /** How many to run where they mostly wait, if that is more than one for each core. */
  readonly waiting?: number;
  /** It is not safe to stop them, so idle ones stay, unless descriptors run out. */
  readonly lasting?: boolean;
}

/**
 * Workers that the walks on one adapter share. They keep the process alive only while someone
 * retains the pool, and as a rule are stopped within half a second of their last work.
 */
export class Pool {
  readonly #spawn: Spawn;
  readonly #policy: Policy;
  #members: Member[] = [];
  #users = 0;
  #demand = 0;
  #ready = 0;
  #broken = false;
  #widened = false;
  #stopWatching: (() => void) | undefined = undefined;

  constructor(spawn: Spawn, policy: Policy) {
    this.#spawn = spawn;
    this.#policy = policy;
  }

  /** How many workers can take a request now. */
  get ready(): number {
    return this.#policy.quick ? this.#members.length : this.#ready;
  }

  /** Whether a worker has yet to say that it is ready. */
  get starting(): boolean {
    return this.#ready < this.#members.length;
  }

  /** Whether a request would be given a worker. */
  get retained(): boolean {
    return this.#users > 0;
  }

  /** Whether calls have been found slow, and descriptors are wanted by neither a walk nor a new worker. */
  get widened(): boolean {
    return this.#widened && this.#demand >= 0 && !this.starting;
  }

  retain(): () => Promise<void> | undefined {
    let released = false;
    for (const member of this.#members) {
      if (member.thread.stale?.()) this.#dismiss(member);
    }
    if (this.#users++ === 0) {
      for (const { thread, asleep } of this.#members) thread.keep?.(!asleep);
    }
    return () => {
      if (released) return;
      released = true;
      return --this.#users === 0 ? this.#rest() : undefined;
    };
  }

  /**
   * Notes work that a worker could do. One starts once that adds up, so a small walk never pays for
   * it, and more do for work that is `parallel`.
   */
  demand(cost: number, parallel: boolean): void {
    const { first, further, quick } = this.#policy;
    this.#demand += cost;
    if (this.#members.length === 0 && this.#demand >= first) this.#start();
    // Starting one can hold the thread for some 20 ms, so each then waits for the one before.
    const next = quick || !this.starting;
    if (parallel && next && this.#demand >= further && this.#members.length < threadCount()) {
      this.#start();
    }
  }

  /** As {@linkcode demand}, for work that is only likely: it counts if it alone pays for a worker. */
  expect(cost: number, parallel: boolean): void {
    const { first, boldness = 1 } = this.#policy;
    if (cost * boldness >= first) this.demand(cost * boldness, parallel);
  }

  /** Starts workers until there are `wanted`, unless descriptors have run out. */
  startAll(wanted = threadCount()): void {
    if (this.#demand < 0) return;
    for (let count = this.#members.length; count < wanted; count++) this.#start();
  }

  /** The workers mostly wait for the file system, so more can run than there are cores. */
  widen(): void {
    this.#widened = this.#users > 0;
    this.startAll(this.#policy.waiting ?? 0);
  }

  /**
   * Sends a request of `owner` to the least busy worker, starting one if need be. It is `awaited` if
   * the caller can do nothing meanwhile, and is likely to ask again at once. The outcome is a
   * promise, since a callback would run in the async context of whichever walk started the worker.
   */
  submit(request: Request, awaited = false, owner?: unknown): Promise<Outcome> {
    const best = this.#choose(owner);
    if (best === undefined) return Promise.resolve(null);
    const alone = awaited && best.owed.length === 0 &&
      this.#members.every(({ owed }) => owed.length === 0 || owed.stuckOn);
    if (alone && best.hatch === undefined) best.hatch = hatchTo(best.thread);
    if (best.asleep) best.thread.keep?.(true);
    best.asleep = false;
    const outcome = new Promise<Outcome>((settle) => {
      if (best.owed.add({ request, owner, settle })) this.#watch();
    });
    if (alone && best.hatch?.ask(request)) Promise.resolve(best).then(this.#collect);
    else best.thread.post(request);
    best.hatch?.ring(alone);
    return outcome;
  }

  /** Descriptors have run out. Idle workers stop, and demand starts no more until the pool rests. */
  giveWay(): void {
    if (this.#users > 0) this.#demand = -Infinity;
    for (const member of this.#members) if (member.owed.length === 0) this.#dismiss(member);
  }

  readonly #collect = (member: Member): void => {
    const reply = member.hatch!.collect();
    if (reply !== undefined) this.#receive(member, reply);
  };

  #choose(owner: unknown): Member | undefined {
    let best: Member | undefined;
    for (const member of this.#members) {
      const { stuckOn, length } = member.owed;
      // Whoever holds one worker up would likely hold up the next, and so waits.
      if (stuckOn !== undefined && stuckOn.owner === owner) return member;
      if (stuckOn !== undefined) continue;
      const usable = member.ready || this.#policy.quick;
      if (best === undefined || (usable && length < best.owed.length)) best = member;
    }
    const count = this.#members.length;
    if (best === undefined && count < MOST_WORKERS) this.#start();
    return best ?? this.#members.at(count);
  }

  #watch(): void {
    if (this.#stopWatching !== undefined) return;
    for (const { owed, ready } of this.#members) if (ready) owed.watch();
    this.#stopWatching = unobtrusively(this.#rescue, STUCK_MS);
  }

  readonly #rescue = (): void => {
    this.#unwatch();
    for (const { request, owner, settle } of this.#members.flatMap(({ owed }) => owed.withdraw())) {
      settle(this.submit(request, false, owner));
    }
    if (this.#users > 0 && this.#members.some(({ owed }) => owed.mixed)) this.#watch();
  };

  #unwatch(): void {
    this.#stopWatching?.();
    this.#stopWatching = undefined;
  }

  #start(): void {
    if (this.#broken || this.#users === 0) return;
    try {
      const thread = this.#spawn((message) => this.#receive(member, message));
      const owed = new Backlog(thread);
      const member: Member = { thread, owed, ready: false, asleep: false, hatch: undefined };
      this.#members.push(member);
      noteWorkers(this, this.#members.length);
    } catch {
      this.#broken = true;
    }
  }

  #receive(member: Member, message: Message): void {
    if (!this.#members.includes(member)) return;
    if (message === READY) {
      member.ready = true;
      this.#ready++;
    } else if (message === BROKEN) {
      this.#broken = true;
      this.#dismiss(member, !member.ready);
    } else if (message === IDLE) {
      if (member.owed.length > 0) return;
      this.#demand = Math.min(0, this.#demand);
      if (!this.#policy.lasting) return void this.#dismiss(member);
      member.asleep = true;
      member.thread.keep?.(false);
    } else {
      noteAnswer();
      const reply = typeof message === "string" ? [message, undefined] as Reply : message;
      member.owed.settle(typeof reply === "object" ? reply : undefined);
    }
  }

  #dismiss(member: Member, unseen = false): unknown {
    this.#members = this.#members.filter((other) => other !== member);
    if (member.ready) this.#ready--;
    noteWorkers(this, this.#members.length);
    const stopped = member.thread.stop();
    while (member.owed.length > 0) member.owed.settle(unseen ? null : undefined);
    return stopped;
  }

  /** The last user has gone. A worker that can wait without holding the process waits for the next. */
  #rest(): Promise<void> | undefined {
    this.#demand = 0;
    this.#broken = this.#widened = false;
    this.#unwatch();
    for (const { thread } of this.#members) thread.keep?.(false);
    const stops = this.#members.filter(({ thread }) => !thread.keep).map((m) => this.#dismiss(m));
    return stops.some(Boolean) ? Promise.all(stops).then(() => {}) : undefined;
  }
}

function hatchTo(thread: Thread): Front | null {
  try {
    const memory = new SharedArrayBuffer(HATCH_BYTES);
    Atomics.wait(new Int32Array(memory), 0, 1, 0); // Throws on a thread that may not wait.
    thread.post(memory);
    return openHatch(memory);
  } catch {
    return null;
  }
}
