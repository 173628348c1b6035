import { pathToBytes } from "../path_to_bytes.ts";
import { Channel, type ChannelName, PIPE_BUF } from "./channel.ts";
import { sleep } from "./wait.ts";

const CHUNK_LENGTH = 64 * 1024;

/** Lines of exact bytes. Whenever the program stops, they have ended on a whole one. */
export class Output {
  readonly #channel: Channel;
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

  constructor(name: ChannelName, onFailure: (error: NodeJS.ErrnoException) => void) {
    this.#onFailure = onFailure;
    this.#channel = new Channel(name, onFailure);
    this.terminal = this.#channel.isTerminal;
  }

  /** From now on a flush is mostly one write, so that the caller knows just how far the reader got. */
  trackClosely(): void {
    if (!this.#channel.isFile) this.#chunkLength = PIPE_BUF / 2;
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

  /** Runs `task` in turn with the writes: after those under way, and before any later flush. */
  interject(task: () => Promise<unknown>): Promise<unknown> {
    return this.#writing = this.#writing.then((open) => task().then(() => open));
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
    const channel = this.#channel;
    let at = 0;
    try {
      while (at < bytes.length && channel.isFile) at += channel.offer(bytes, at, bytes.length);
      while (at < bytes.length && !this.#closed) {
        let end = bytes.lastIndexOf(this.terminator, at + PIPE_BUF - 1) + 1;
        if (end <= at) end = bytes.indexOf(this.terminator, at) + 1 || bytes.length;
        const long = end - at > PIPE_BUF;
        const taken = long ? 0 : channel.offer(bytes, at, end);
        if (taken > 0) at += taken;
        else if (!long && channel.mayTakeSoon) await sleep(1);
        else {
          const written = channel.write(bytes.subarray(at, end));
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
