import { pathToBytes } from "../path_to_bytes.ts";
import { Stdout } from "./stdout.ts";

const CHUNK_LENGTH = 64 * 1024;

/** A pipe takes a write of up to this many bytes whole or not at all. */
const PIPE_BUF = process.platform === "linux" ? 4096 : 512;

/** Standard output, with exact bytes. Whenever the program stops, it has ended on a whole line. */
export class Output {
  readonly #stdout: Stdout;
  readonly terminal: boolean;
  /** The byte that ends a line. */
  terminator = 10;
  #chunkLength = CHUNK_LENGTH;
  #text = "";
  /** Writes go one at a time, and share it: a buffer for each would keep the collector busy. */
  readonly #buffer = Buffer.allocUnsafe(CHUNK_LENGTH * 8);
  #writing: Promise<boolean> = Promise.resolve(true);
  /** The write of a line that is too long for a pipe to take in one piece. */
  #longLine: Promise<unknown> | undefined = undefined;
  #closed = false;
  readonly #onFailure: (error: NodeJS.ErrnoException) => void;

  constructor(onFailure: (error: NodeJS.ErrnoException) => void) {
    this.#onFailure = onFailure;
    this.#stdout = new Stdout(onFailure);
    this.terminal = this.#stdout.isTerminal;
  }

  /** From now on a flush is mostly one write, so that the caller knows just how far the reader got. */
  trackClosely(): void {
    if (!this.#stdout.isFile) this.#chunkLength = PIPE_BUF / 2;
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

  /** The bytes of `text`, which last until the next call. */
  #encode(text: string): Buffer {
    if (!text.isWellFormed()) return Buffer.from(pathToBytes(text));
    const buffer = this.#buffer;
    // A UTF-16 unit takes three bytes at most.
    if (text.length * 3 > buffer.length) return Buffer.from(text);
    return buffer.subarray(0, buffer.write(text));
  }

  async #write(text: string): Promise<boolean> {
    const bytes = this.#encode(text);
    const stdout = this.#stdout;
    let at = 0;
    try {
      while (at < bytes.length && stdout.isFile) at += stdout.offer(bytes, at, bytes.length);
      while (at < bytes.length && !this.#closed) {
        let end = bytes.lastIndexOf(this.terminator, at + PIPE_BUF - 1) + 1;
        if (end <= at) end = bytes.indexOf(this.terminator, at) + 1 || bytes.length;
        const long = end - at > PIPE_BUF;
        const taken = long ? 0 : stdout.offer(bytes, at, end);
        if (taken > 0) at += taken;
        else if (!long && stdout.mayTakeSoon) await new Promise((again) => setTimeout(again, 1));
        else {
          const written = stdout.write(bytes.subarray(at, end));
          if (long) this.#longLine = written;
          await written;
          at = end;
        }
      }
    } catch (error) {
      this.#onFailure(error as NodeJS.ErrnoException);
    }
    return at === bytes.length;
  }
}
