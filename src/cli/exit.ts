// Node's exit waits for every file call that is under way, and hears no signal meanwhile. On a mount
// that has stopped answering, that is for ever.

import { stopIdleWorkers } from "../adapters/crowd.ts";
import { NODE, WINDOWS } from "../adapters/host.ts";
import { sleep } from "./wait.ts";

/** The signals that stop the program, each with its exit status. */
export const STATUS = { SIGINT: 130, SIGTERM: 143 } as const;

export type Signal = keyof typeof STATUS;

const LONGEST_WAIT_MS = 100;

/**
 * Exits with `status` once no call is out. If `impatience` gives a signal first, the program dies of
 * that, for which a shell shows the signal's status. Windows has no such death.
 */
export async function exit(status: number, impatience: Promise<Signal>): Promise<never> {
  let fatal: Signal | undefined;
  impatience.then((signal) => fatal = signal);
  for (let ms = 1; NODE && !WINDOWS && callsAreOut(); ms = Math.min(ms * 2, LONGEST_WAIT_MS)) {
    if (fatal !== undefined) process.removeAllListeners(fatal).kill(process.pid, fatal);
    await sleep(ms);
  }
  process.exit(status);
}

function callsAreOut(): boolean {
  return process.getActiveResourcesInfo().some((kind) => kind.startsWith("FSReq")) ||
    stopIdleWorkers();
}
