import { builtin } from "../adapters/builtin.ts";
import { pathToBytes } from "../path_to_bytes.ts";

const CHUNK_LENGTH = 64 * 1024;

/** A pipe takes a write of up to this many bytes whole or not at all. */
const PIPE_BUF = process.platform === "linux" ? 4096 : 512;

/** Standard output, with exact bytes. Whenever the program stops, it has ended on a whole line. */
export class Output {
  /** A file never stalls, so it is written directly, which spares loading the stream classes. */
  readonly #toFile = isFile(1);
  readonly terminal: boolean = !this.#toFile && Boolean(process.stdout.isTTY);
  /** The byte that ends a line. */
  terminator = 10;
  #chunkLength = CHUNK_LENGTH;
  #text = "";
  #writing: Promise<boolean> = Promise.resolve(true);
  /** The write of a line that is too long for a pipe to take in one piece. */
  #longLine: Promise<unknown> | undefined = undefined;
  #closed = false;
  readonly #onFailure: (error: NodeJS.ErrnoException) => void;

  constructor(onFailure: (error: NodeJS.ErrnoException) => void) {
    this.#onFailure = onFailure;
    if (!this.#toFile) process.stdout.on("error", onFailure);
  }

  /** From now on a flush is mostly one write, so that the caller knows just how far the reader got. */
  trackClosely(): void {
    if (!this.#toFile) this.#chunkLength = PIPE_BUF / 2;
  }

  /** Adds whole lines. Returns true when the caller should now wait for {@linkcode flush}. */
  add(text: string): boolean {
    return (this.#text += text).length >= this.#chunkLength;
  }

  /** Resolves with whether the system has taken everything that was added before the call. */
  flush(): Promise<boolean> {
    const text = this.#text;
    if (text === "") return this.#writing;
    this.#text = "";
    return this.#writing = this.#writing.then((open) => open && this.#write(text));
  }

  /** Starts no further write, and resolves when no line can be left half-written. */
  async close(): Promise<void> {
    this.#closed = true;
    await this.#longLine?.catch(() => {});
  }

  async #write(text: string): Promise<boolean> {
    const bytes = Buffer.from(text.isWellFormed() ? text : pathToBytes(text) as never);
    let at = 0;
    try {
      while (at < bytes.length && this.#toFile) at += builtin("node:fs").writeSync(1, bytes, at);
      while (at < bytes.length && !this.#closed) {
        let end = bytes.lastIndexOf(this.terminator, at + PIPE_BUF - 1) + 1;
        if (end <= at) end = bytes.indexOf(this.terminator, at) + 1 || bytes.length;
        const written = writeAll(bytes.subarray(at, end));
        if (end - at > PIPE_BUF) this.#longLine = written;
        await written;
        at = end;
      }
    } catch (error) {
      this.#onFailure(error as NodeJS.ErrnoException);
    }
    return at === bytes.length;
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
