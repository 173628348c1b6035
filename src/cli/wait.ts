/** How long a stop waits for a reader that takes no more output. */
const STOP_MS = 500;

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** Resolves when a stop has waited long enough. */
export function patience(): Promise<void> {
  return sleep(STOP_MS);
}
