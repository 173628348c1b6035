import process from "node:process";
import { pathToBytes } from "../../mod.ts";

const CHUNK_LENGTH = 64 * 1024;

/** Standard output, written in large pieces and with exact bytes. */
export class Output {
  readonly terminal: boolean = Boolean(process.stdout.isTTY);
  #text = "";
  #writing: Promise<boolean> = Promise.resolve(true);
  readonly #onFailure: (error: NodeJS.ErrnoException) => void;

  constructor(onFailure: (error: NodeJS.ErrnoException) => void) {
    this.#onFailure = onFailure;
    process.stdout.on("error", onFailure);
  }

  /** Adds text. Returns true when the caller should now wait for {@linkcode flush}. */
  add(text: string): boolean {
    return (this.#text += text).length >= CHUNK_LENGTH;
  }

  /** Resolves with whether the system has taken everything that was added before the call. */
  flush(): Promise<boolean> {
    const text = this.#text;
    if (text === "") return this.#writing;
    this.#text = "";
    return this.#writing = this.#writing.then((open) => open && this.#write(text));
  }

  #write(text: string): Promise<boolean> {
    return new Promise((resolve) => {
      const done = (error?: Error | null): void => {
        if (error) this.#onFailure(error);
        resolve(!error);
      };
      try {
        process.stdout.write(text.isWellFormed() ? text : pathToBytes(text), done);
      } catch (error) {
        done(error as Error);
      }
    });
  }
}
