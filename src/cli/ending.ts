import { UsageError } from "./command.ts";
import { exit, type Signal, STATUS } from "./exit.ts";
import { clearStatus, closeStderr, complain } from "./status.ts";
import { patience } from "./wait.ts";

/** How the program ends. The first cause counts, and only a signal ends the waits that follow. */
export class Ending {
  readonly #stopWork: () => Promise<void> | undefined;
  #begun = false;
  #signals = 0;
  #onSignal: (signal: Signal) => void = undefined!;
  readonly #signalled = new Promise<Signal>((resolve) => this.#onSignal = resolve);

  /** `stopWork` is called if the end comes from outside the work. */
  constructor(stopWork: () => Promise<void> | undefined) {
    this.#stopWork = stopWork;
  }

  finish(status: number): void {
    this.#begin(() => Promise.resolve(status));
  }

  fail(error: unknown): void {
    this.#begin(() => Promise.reject(error));
  }

  stop(status: number, reason?: string): void {
    this.#begin(async () => {
      if (reason !== undefined) complain(reason);
      await this.#stopWork();
      return status;
    });
  }

  interrupt(signal: Signal): void {
    this.#onSignal(signal);
    if (this.#signals++ === 0) return this.stop(STATUS[signal]);
    // A second signal waits for no reader.
    clearStatus();
    exit(STATUS[signal], patience().then(() => signal));
  }

  async #begin(outcome: () => Promise<number>): Promise<void> {
    if (this.#begun) return;
    this.#begun = true;
    const status = await outcome().catch((error) => {
      complain(error instanceof Error ? error.message : String(error));
      return error instanceof UsageError ? 2 : 1;
    });
    const impatience = this.#signalled.then(patience).then(() => this.#signalled);
    await closeStderr(impatience);
    await exit(status, impatience);
  }
}
