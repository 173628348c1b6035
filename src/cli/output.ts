import { pathToBytes } from "../path_to_bytes.ts";
import { builtin } from "../adapters/builtin.ts";

const CHUNK_LENGTH = 64 * 1024;

/** Standard output, written in large pieces and with exact bytes. */
export class Output {
  /** A file never stalls, so it is written directly, which spares loading the stream classes. */
  readonly #toFile = isFile(1);
  readonly terminal: boolean = !this.#toFile && Boolean(process.stdout.isTTY);
  #text = "";
  #writing: Promise<boolean> = Promise.resolve(true);
  readonly #onFailure: (error: NodeJS.ErrnoException) => void;

  constructor(onFailure: (error: NodeJS.ErrnoException) => void) {
    this.#onFailure = onFailure;
    if (!this.#toFile) process.stdout.on("error", onFailure);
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
      const bytes = text.isWellFormed() ? Buffer.from(text) : pathToBytes(text);
      if (!this.#toFile) await writeAll(bytes);
      else for (let at = 0; at < bytes.length;) at += builtin("node:fs").writeSync(1, bytes, at);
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

function isFile(fd: number): boolean {
  try {
    return builtin("node:fs").fstatSync(fd).isFile();
  } catch {
    return false;
  }
}
