import { UsageError } from "./command.ts";
import { clearStatus, closeStderr, complain } from "./status.ts";
import { patience } from "./wait.ts";

/** How the program ends. The first cause counts, and only a signal ends the wait for stderr. */
export class Ending {
  readonly #stopWork: () => Promise<void> | undefined;
  #begun = false;
  #signals = 0;
  #onSignal: () => void = undefined!;
  readonly #signalled = new Promise<void>((resolve) => this.#onSignal = resolve);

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

  interrupt(status: number): void {
    if (this.#signals++ > 0) {
      // A second signal waits for no reader.
      clearStatus();
      process.exit(status);
    }
    this.#onSignal();
    this.stop(status);
  }

  async #begin(outcome: () => Promise<number>): Promise<void> {
    if (this.#begun) return;
    this.#begun = true;
    const status = await outcome().catch((error) => {
      complain(error instanceof Error ? error.message : String(error));
      return error instanceof UsageError ? 2 : 1;
    });
    await closeStderr(this.#signalled.then(patience));
    process.exit(status);
  }
}
