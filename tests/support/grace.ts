/** How long a walk that ends waits for its calls, by docs/guarantees.md. */
const GRACE_MS = 100;

class StillOpen extends Error {}

/** Fails unless `open`, the count of listings that an ended walk holds, is 0. It comes last. */
export function assertClosed(open) {
  if (open !== 0) throw new StillOpen(`${open} listings are open at the end`);
}

/**
 * Wraps `attempt`, which expects an ended walk to have closed everything. That is promised only for
 * calls that return in time, so it is run again, twice at most, where a busy machine made one late.
 * Any failure but that of `assertClosed` stands at once.
 */
export const inTime = (attempt) => async (...args) => {
  const real = globalThis.setTimeout;
  let late;
  // Under another name, the walk would take it for a fake.
  globalThis.setTimeout = function setTimeout(callback, ms, ...rest) {
    return real(ms === GRACE_MS ? () => (late = true, callback()) : callback, ms, ...rest);
  };
  try {
    for (let tries = 1;; tries++) {
      late = false;
      const outcome = attempt(...args);
      const forgivable = await outcome.then(() => true, (error) => error instanceof StillOpen);
      if (!forgivable || !late || tries === 3) return await outcome;
    }
  } finally {
    globalThis.setTimeout = real;
  }
};
