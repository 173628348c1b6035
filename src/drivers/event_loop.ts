interface Port {
  postMessage(message: undefined): void;
  close(): void;
  start(): void;
  addEventListener(type: "message", listener: () => void): void;
  /** Node's own way, which spares it loading its web classes. */
  on?(type: "message", listener: () => void): void;
}

interface Scheduling {
  setImmediate?: (callback: () => void) => unknown;
  MessageChannel?: new () => { port1: Port; port2: Port };
}

/**
 * Calls `callback` in a later turn of the event loop, after timers and I/O have had theirs. It does
 * so even while a test has faked the timers.
 */
export function nextTurn(callback: () => void): void {
  // Deno's timers are Node's, and take 7 ms to load.
  const { setImmediate } = ("Deno" in globalThis ? {} : globalThis) as Scheduling;
  if (setImmediate && !isFake(setImmediate, "setImmediate")) return void setImmediate(callback);
  // Browsers slow nested timers to 4 ms, and to a second in a hidden tab. jsdom has no channel.
  const source = "MessageChannel" in globalThis
    ? globalThis
    : process.getBuiltinModule("node:worker_threads");
  const { port1, port2 } = new (source as unknown as Scheduling).MessageChannel!();
  const receive = (): void => {
    // Deno holds on to each port until it is closed itself.
    port1.close();
    port2.close();
    callback();
  };
  if (port1.on) port1.on("message", receive);
  else port1.addEventListener("message", receive);
  port1.start();
  port2.postMessage(undefined);
}

/** Sinon's fakes, which jest and vitest use, carry their clock. Others are mocks or stand-ins. */
function isFake(timer: (callback: () => void) => unknown, name: string): boolean {
  return "clock" in timer || "mock" in timer || timer.name !== name;
}

/** Calls `callback` after `ms`, or in the next turn if a test has faked the timers. */
export function later(callback: () => void, ms: number): void {
  if (isFake(setTimeout, "setTimeout")) nextTurn(callback);
  else setTimeout(callback, ms);
}

/**
 * Calls `callback` after `ms`, unless the result is called first. It leaves no timer that holds the
 * process or that a test could count, and does nothing while the timers are faked.
 */
export function unobtrusively(callback: () => void, ms: number): () => void {
  if ("Deno" in globalThis) {
    const signal = AbortSignal.timeout(ms);
    signal.addEventListener("abort", callback);
    return () => signal.removeEventListener("abort", callback);
  }
  let wanted = true;
  // By the time that it could be cleared, `clearTimeout` may be a fake. jsdom's timers are numbers.
  if (!isFake(setTimeout, "setTimeout")) {
    Object(setTimeout(() => wanted && callback(), ms)).unref?.();
  }
  return () => wanted = false;
}

/** How long a clean-up waits for an adapter call that may never return. */
const GRACE_MS = 100;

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
