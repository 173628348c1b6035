/**
 * Descriptors belong to the process, so one walk can run out of them because of the others. Such a
 * failure is held back here until they have moved on, and the walk then tries again. Workers hold
 * descriptors too, and give them up before a walk is told that there are none.
 */

import { Failure } from "../core/call.ts";
import { isStarved } from "../core/errors.ts";
import { later } from "../drivers/event_loop.ts";

/** If no walk gets an answer for this long, those that wait are told of their failures. */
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
const holders = new Set<Holder>();
let retries = 0;

/** `holder` has started or stopped a worker, and now has `count`. */
export function noteWorkers(holder: Holder, count: number): void {
  if (count > 0) holders.add(holder);
  else holders.delete(holder);
  retries = RETRIES;
}

/** One walk's part in the requests that may hold a descriptor, and in the open listings. */
export class Share {
  #out = 0;
  #back = 0;
  #open = 0;

  /** Notes a request, and gives the ticket for {@linkcode settle}. */
  enter(): number {
    allOut++;
    this.#out++;
    return allBack - this.#back;
  }

  /** A listing has been opened, or with -1, closed. */
  hold(change: number): void {
    allOpen += change;
    this.#open += change;
  }

  /** The request is back. Calls `done`, later if `outcome` is a failure that others caused. */
  settle(ticket: number, outcome: unknown, done: (outcome: unknown) => void): void {
    allOut--;
    allBack++;
    this.#out--;
    this.#back++;
    const starved = outcome instanceof Failure && isStarved(outcome.reason);
    const overlapped = allOut > this.#out || allBack - this.#back > ticket;
    if (starved && (overlapped || allOpen > this.#open)) {
      // A walk that holds listings closes some before it tries again. It may get them as it waits.
      const hopeful = (): boolean => overlapped || this.#open > 0;
      queue(hopeful, (crowded) => done(new Failure(outcome.reason, crowded)));
    } else if (starved && allOpen === 0 && reclaim()) {
      later(() => done(new Failure(outcome.reason, true)), RETRY_MS);
    } else done(outcome);
    if (waiting.length > 0) admit(!starved);
  }
}

/** Stops idle workers, and says whether descriptors may be on their way back. */
function reclaim(): boolean {
  for (const holder of holders) holder.giveWay();
  return holders.size > 0 || retries-- > 0;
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

/** Lets one walk try again, if a descriptor was `freed` or no read is under way. */
function admit(freed: boolean): void {
  if (freed || allOut === 0) {
    const next = waiting.findIndex(({ hopeful }) => freed || allOpen === 0 || hopeful());
    if (next >= 0) waiting.splice(next, 1)[0].tell(true);
  }
  clearTimeout(timer);
  if (waiting.length === 0) return;
  timer = setTimeout(() => waiting.splice(0).forEach(({ tell }) => tell(false)), PATIENCE_MS);
}
