/** How many calls that take a descriptor overlap. A whole read holds its own until it is done. */
export const MAX_OPENINGS = 8;

/** As many where calls mostly wait. The worker that found that out showed about so many to be free. */
export const MAX_SLOW_OPENINGS = 16;

/** Runs `task` after those that came before it, once fewer than `limit()` are running. */
export type InTurn = <T>(limit: () => number, task: () => Promise<T>) => Promise<T>;

/** Makes a queue for calls that take a descriptor. */
export function limiter(): InTurn {
  const waiting: { limit(): number; begin(): void }[] = [];
  let running = 0;
  return async (limit, task) => {
    if (waiting.length === 0 && running < limit()) running++;
    else await new Promise<void>((begin) => waiting.push({ limit, begin }));
    try {
      return await task();
    } finally {
      running--;
      for (; waiting.length > 0 && running < waiting[0].limit(); running++) {
        waiting.shift()!.begin();
      }
    }
  };
}
