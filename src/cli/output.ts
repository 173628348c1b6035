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

  async #write(text: string): Promise<boolean> {
    try {
      await writeAll(text.isWellFormed() ? new TextEncoder().encode(text) : pathToBytes(text));
      return true;
    } catch (error) {
      this.#onFailure(error as NodeJS.ErrnoException);
      return false;
    }
  }
}

async function writeAll(bytes: Uint8Array): Promise<void> {
  // On Deno `process.stdout` blocks, so a stalled reader would keep signals and timers out.
  const deno = (globalThis as { Deno?: { stdout: { write(bytes: Uint8Array): Promise<number> } } })
    .Deno;
  if (deno === undefined) {
    return await new Promise((resolve, reject) =>
      process.stdout.write(bytes, (error) => error ? reject(error) : resolve())
    );
  }
  for (let at = 0; at < bytes.length;) at += await deno.stdout.write(bytes.subarray(at));
}
