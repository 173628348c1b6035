/** Calls `callback` in a later turn of the event loop, after timers and I/O have had theirs. */
export function nextTurn(callback: () => void): void {
  const { setImmediate } = globalThis as { setImmediate?: (callback: () => void) => unknown };
  if (setImmediate) return void setImmediate(callback);
  // Browsers slow nested timers to 4 ms, and to a second in a hidden tab.
  const { port1, port2 } = new MessageChannel();
  port1.addEventListener("message", () => {
    port1.close();
    callback();
  });
  port1.start();
  port2.postMessage(undefined);
}

/** How long a clean-up waits for an adapter call that may never return. */
export const GRACE_MS = 100;

/** Waits until `promise` settles, but no longer than {@linkcode GRACE_MS}. Leaves no timer. */
export function briefly(promise: unknown): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, GRACE_MS);
    const settled = (): void => {
      clearTimeout(timer);
      resolve();
    };
    Promise.resolve(promise).then(settled, settled);
  });
}
