/**
 * Descriptors belong to the process, so one walk can run out of them because of the others. Such a
 * failure is held back here until they have moved on, and the walk then tries again. Workers hold
 * descriptors too, and give them up before a walk is told that there are none.
 */

import { Failure } from "../core/call.ts";
import { isStarved } from "../core/errors.ts";
import { later } from "../drivers/event_loop.ts";

/** If nothing moves for this long, what others have out or hold open is no longer waited for. */
const PATIENCE_MS = 1000;

/** No runtime says when a stopped worker's descriptors are free, so a walk keeps trying. */
const RETRY_MS = 10;
const RETRIES = 50;

/** What has workers, and stops those that are idle when it is asked to give way. */
interface Holder {
  giveWay(): void;
}

interface Waiter {
  /** Its next try can differ from its last though no descriptor has been freed. */
  hopeful(): boolean;
  tell(crowded: boolean): void;
}

let allOut = 0;
let allBack = 0;
let allOpen = 0;
const waiting: Waiter[] = [];
let timer: ReturnType<typeof setTimeout> | undefined;
/** Patience has run out, and nothing has moved since. */
let stalled = false;
/** How often it has run out. The requests of that moment leave `allOut`, until their walk stirs. */
let stalls = 0;
const holders = new Set<Holder>();
let retries = 0;
/** When a walk began to wait for busy workers, if none has answered, started or stopped since. */
let silentSince: number | undefined;

/** `holder` has started or stopped a worker, and now has `count`. */
export function noteWorkers(holder: Holder, count: number): void {
  if (count > 0) holders.add(holder);
  else holders.delete(holder);
  retries = RETRIES;
  silentSince = undefined;
}

/** A worker has answered, and so is not stuck. */
export function noteAnswer(): void {
  silentSince = undefined;
}

/** A synchronous walk, which cannot wait for the others, has had an answer. */
export function noteMove(): void {
  allBack++;
  stalled = false;
  if (waiting.length > 0) admit(true);
}

/** One walk's part in the requests that may hold a descriptor, and in the open listings. */
export class Share {
  #out = 0;
  #back = 0;
  #open = 0;
  #stalls = stalls;
  #excused = -1;

  /** Notes a request, and gives the ticket for {@linkcode settle}. */
  enter(): number {
    this.#stir();
    allOut++;
    this.#out++;
    return allBack - this.#back;
  }

  /** A listing has been opened, or with -1, closed. */
  hold(change: number): void {
    allOpen += change;
    this.#open += change;
  }

  /**
   * The request is back. Calls `done`, later if `outcome` is a failure that others caused. A
   * `vague` one does not show that a descriptor was to be had, and so does not count as a move.
   */
  settle(ticket: number, outcome: unknown, done: (outcome: unknown) => void, vague = false): void {
    this.#stir();
    allOut--;
    allBack++;
    this.#out--;
    this.#back++;
    const starved = outcome instanceof Failure && isStarved(outcome.reason);
    const moved = !starved && !vague;
    if (moved) stalled = false;
    const overlapped = allOut > this.#out || allBack - this.#back > ticket;
    if (starved && (overlapped || (allOpen > this.#open && !stalled))) {
      // A walk that holds listings closes some before it tries again. It may get them as it waits.
      const hopeful = (): boolean => overlapped || this.#open > 0;
      queue(hopeful, (crowded) => done(new Failure(outcome.reason, crowded || this.#excuse())));
    } else if (starved && this.#open === 0 && reclaim()) {
      later(() => done(new Failure(outcome.reason, true)), RETRY_MS);
    } else done(outcome);
    if (waiting.length > 0) admit(moved);
  }

  /**
   * Whether a failure that has grown old is tried again, since descriptors may have been freed
   * unseen. Not twice with no word from another walk between: its own reads could keep that up.
   */
  #excuse(): boolean {
    const last = this.#excused;
    return (this.#excused = allBack - this.#back) !== last;
  }

  #stir(): void {
    if (this.#stalls !== stalls) allOut += this.#out;
    this.#stalls = stalls;
  }
}

/** Says whether any worker is left, which is one that has work. */
export function stopIdleWorkers(): boolean {
  for (const holder of holders) holder.giveWay();
  return holders.size > 0;
}

/** Stops idle workers, and says whether descriptors may be on their way back. */
function reclaim(): boolean {
  if (!stopIdleWorkers()) return retries-- > 0;
  silentSince ??= Date.now();
  return Date.now() - silentSince < PATIENCE_MS;
}

/**
 * Calls `done` when a walk's turn has come. It goes through a promise, to run in that walk's async
 * context and not in that of the one that made way.
 */
async function queue(hopeful: () => boolean, done: (crowded: boolean) => void): Promise<void> {
  const crowded = await new Promise<boolean>((resolve) => {
    // Until it has had its turn it counts as a request, so that no other is let in beside it.
    waiting.push({ hopeful, tell: (crowded) => (allOut++, resolve(crowded)) });
  });
  allOut--;
  done(crowded);
  admit(false);
}

/** Lets one walk try again, if another has `moved` or no read is under way. */
function admit(moved: boolean): void {
  if (moved || allOut === 0) {
    const next = waiting.findIndex(({ hopeful }) => moved || allOpen === 0 || hopeful());
    if (next >= 0) waiting.splice(next, 1)[0].tell(true);
  }
  if (moved || waiting.length === 0) {
    clearTimeout(timer);
    timer = undefined;
  }
  if (waiting.length > 0) timer ??= setTimeout(losePatience, PATIENCE_MS);
}

function losePatience(): void {
  stalled = true;
  stalls++;
  allOut = 0;
  timer = undefined;
  for (const { tell } of waiting.splice(0)) tell(false);
}
