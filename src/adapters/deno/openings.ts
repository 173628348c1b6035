import { unobtrusively } from "../../drivers/event_loop.ts";
import { STUCK_MS } from "../workers/pool.ts";

/** How many calls that take a descriptor overlap. A whole read holds its own until it is done. */
export const MAX_OPENINGS = 8;

/** As many where calls mostly wait. The worker that found that out showed about so many to be free. */
export const MAX_SLOW_OPENINGS = 16;

/** As many with those that hang. Each holds one of Deno's 32 threads, and the program needs some. */
const MAX_HELD = 24;

/** Runs `task` after those that came before it, once fewer than `limit()` are running. */
export type InTurn = <T>(limit: () => number, task: () => Promise<T>) => Promise<T>;

/**
 * Makes a queue for calls that take a descriptor. If none ends for `stuckMs`, those that are out
 * give up their turns, so that other walks get on.
 */
export function limiter(stuckMs = STUCK_MS): InTurn {
  const waiting: { limit(): number; begin(turns: Turns): void }[] = [];
  let turns: Turns = { taken: 0 };
  let out = 0;
  let ended = 0;
  let watching = false;

  const hasRoom = (limit: () => number): boolean => turns.taken < limit() && out < MAX_HELD;
  const take = (): Turns => (out++, turns.taken++, turns);
  const admit = (): void => {
    while (waiting.length > 0 && hasRoom(waiting[0].limit)) waiting.shift()!.begin(take());
    if (watching || waiting.length === 0) return;
    watching = true;
    const before = ended;
    unobtrusively(() => {
      watching = false;
      if (ended === before) turns = { taken: 0 };
      admit();
    }, stuckMs);
  };

  return async (limit, task) => {
    const mine = waiting.length === 0 && hasRoom(limit)
      ? take()
      : await new Promise<Turns>((begin) => (waiting.push({ limit, begin }), admit()));
    try {
      return await task();
    } finally {
      mine.taken--;
      out--;
      ended++;
      admit();
    }
  };
}

/** The calls that have begun since the last were given up on. */
interface Turns {
  taken: number;
}

/** Gives up on an `opening` that is stuck, and closes its file if that comes after all. */
export function unlessStuck<T extends { close(): unknown }>(opening: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const cancel = unobtrusively(() => {
      reject(new Error("No answer"));
      opening.then((file) => file.close(), () => {});
    }, STUCK_MS);
    opening.then((file) => (cancel(), resolve(file)), (error) => (cancel(), reject(error)));
  });
}
