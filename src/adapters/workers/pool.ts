import { noteAnswer, noteWorkers } from "../crowd.ts";
import { type Front, HATCH_BYTES, openHatch } from "./hatch.ts";
import { BROKEN, IDLE, type Message, READY, type Reply, type Request } from "./protocol.ts";
import { type Spawn, type Thread, threadCount } from "./thread.ts";

/** A worker's reply, unless none could or would answer. `null` says that none saw the request. */
type Outcome = Reply | undefined | null;

interface Member {
  readonly thread: Thread;
  /** Unanswered, oldest first. */
  readonly owed: ((outcome: Outcome) => void)[];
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
   * Sends a request to the least busy worker, starting one if need be. It is `awaited` if the
   * caller can do nothing meanwhile, and is likely to ask again at once. The outcome is a promise,
   * since a callback would run in the async context of whichever walk started the worker.
   */
  submit(request: Request, awaited = false): Promise<Outcome> {
    if (this.#members.length === 0) this.#start();
    let best = this.#members.at(0);
    if (best === undefined) return Promise.resolve(null);
    for (const member of this.#members) {
      const usable = member.ready || this.#policy.quick;
      if (usable && member.owed.length < best.owed.length) best = member;
    }
    const alone = awaited && this.#members.every(({ owed }) => owed.length === 0);
    if (alone && best.hatch === undefined) best.hatch = hatchTo(best.thread);
    if (best.asleep) best.thread.keep?.(true);
    best.asleep = false;
    const { owed } = best;
    const outcome = new Promise<Outcome>((resolve) => owed.push(resolve));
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

  #start(): void {
    if (this.#broken || this.#users === 0) return;
    try {
      const thread = this.#spawn((message) => this.#receive(member, message));
      const member: Member = { thread, owed: [], ready: false, asleep: false, hatch: undefined };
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
      member.owed.shift()!(typeof reply === "object" ? reply : undefined);
    }
  }

  #dismiss(member: Member, unseen = false): unknown {
    this.#members = this.#members.filter((other) => other !== member);
    if (member.ready) this.#ready--;
    noteWorkers(this, this.#members.length);
    const stopped = member.thread.stop();
    for (const resolve of member.owed) resolve(unseen ? null : undefined);
    return stopped;
  }

  /** The last user has gone. A worker that can wait without holding the process waits for the next. */
  #rest(): Promise<void> | undefined {
    this.#demand = 0;
    this.#broken = this.#widened = false;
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
