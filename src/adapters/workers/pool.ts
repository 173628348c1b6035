import type { Op, Reply } from "./program.ts";
import { type Spawn, type Thread, threadCount } from "./spawn.ts";

/** The most calls in one message: enough to pay for it, few enough to be answered soon. */
const PER_MESSAGE: Record<Op, number> = { list: 96, read: 1, lstat: 64, stat: 64 };

/** Another worker starts when more calls of a kind than this are submitted at once. */
const BACKLOG: Record<Op, number> = { list: 16, read: Infinity, lstat: 64, stat: 64 };

/** Idle workers are stopped, so that a paused or abandoned walk does not keep the process alive. */
const IDLE_MS = 250;

/** Receives result `index` of `reply`. There is no reply if no worker could make the call. */
export type Receiver = (reply: string[] | Float64Array | undefined, index: number) => void;

interface Batch {
  readonly op: Op;
  readonly targets: (string | number)[];
  readonly receivers: Receiver[];
}

interface Member {
  readonly thread: Thread;
  /** Unanswered, oldest first. */
  readonly sent: Batch[];
  ready: boolean;
}

/** Workers that make synchronous calls in batches. They live only while someone retains the pool. */
export class Pool {
  readonly #spawn: Spawn;
  readonly #members = new Set<Member>();
  #filling: Batch[] = [];
  #users = 0;
  #demand = 0;
  #ready = false;
  #broken = false;
  #active = false;
  #idleTimer: ReturnType<typeof setInterval> | undefined = undefined;

  constructor(spawn: Spawn) {
    this.#spawn = spawn;
  }

  retain(): () => Promise<void> | undefined {
    let released = false;
    this.#users++;
    return () => {
      if (released) return;
      released = true;
      return --this.#users === 0 ? this.#stop() : undefined;
    };
  }

  /**
   * Notes a call that is about to be made, and says whether to submit it. The first worker starts
   * once the calls so far add up to `threshold`, so a small walk never pays for one.
   */
  takes(cost: number, threshold: number): boolean {
    if (this.#users === 0) return false;
    this.#demand += cost;
    if (this.#demand >= threshold && this.#members.size === 0) this.#start();
    return this.#ready;
  }

  /** Sends a call to a worker, starting one if there is none. The pool must be retained. */
  submit(op: Op, target: string | number, receiver: Receiver): void {
    const filling = this.#filling;
    if (filling.length === 0) queueMicrotask(this.#dispatch);
    let batch = filling[filling.length - 1];
    if (batch?.op !== op) batch = filling.findLast((other) => other.op === op)!;
    if (batch === undefined || batch.targets.length === PER_MESSAGE[op]) {
      filling.push(batch = { op, targets: [], receivers: [] });
    }
    batch.targets.push(target);
    batch.receivers.push(receiver);
  }

  readonly #dispatch = (): void => {
    const batches = this.#filling;
    this.#filling = [];
    this.#active = true;
    if (this.#members.size === 0 && this.#users > 0) this.#start();
    let backlog = 0;
    for (const batch of batches) {
      backlog += batch.targets.length / BACKLOG[batch.op];
      let best: Member | undefined;
      for (const member of this.#members) {
        if (!best || (member.ready && member.sent.length < best.sent.length)) best = member;
      }
      if (best === undefined) {
        answer(batch, undefined);
      } else {
        best.sent.push(batch);
        best.thread.post(`${batch.op}\0${batch.targets.join("\0")}`);
      }
    }
    // Starting a worker can hold the thread for some 20 ms, so each waits for the one before.
    const room = backlog > 1 && this.#members.size < threadCount();
    if (room && [...this.#members].every(({ ready }) => ready)) this.#start();
  };

  #start(): void {
    if (this.#broken) return;
    const onMessage = (reply: Reply | null): void => {
      if (!this.#members.has(member)) return;
      if (reply !== null) return answer(member.sent.shift()!, reply);
      this.#ready = member.ready = true;
    };
    const onDeath = (): void => {
      if (!this.#members.has(member)) return;
      this.#broken = true;
      this.#dismiss(member);
    };
    let member: Member;
    try {
      member = { thread: this.#spawn(onMessage, onDeath), sent: [], ready: false };
    } catch {
      this.#broken = true;
      return;
    }
    this.#members.add(member);
    this.#active = true;
    this.#idleTimer ??= setInterval(() => {
      const busy = [...this.#members].some(({ sent, ready }) => sent.length > 0 || !ready);
      if (!busy && !this.#active) this.#stop();
      this.#active = false;
    }, IDLE_MS);
  }

  #dismiss(member: Member): unknown {
    this.#members.delete(member);
    this.#ready = [...this.#members].some(({ ready }) => ready);
    for (const batch of member.sent) answer(batch, undefined);
    return member.thread.stop();
  }

  #stop(): Promise<void> | undefined {
    clearInterval(this.#idleTimer);
    this.#idleTimer = undefined;
    this.#demand = 0;
    this.#broken = false;
    if (this.#members.size === 0) return;
    return Promise.all([...this.#members].map((member) => this.#dismiss(member))).then(() => {});
  }
}

function answer({ receivers }: Batch, reply: Reply | undefined): void {
  const results = typeof reply === "string" ? reply.split("\0") : reply;
  for (let i = 0; i < receivers.length; i++) receivers[i](results, i);
}
