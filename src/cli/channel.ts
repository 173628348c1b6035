import { builtin } from "../adapters/builtin.ts";
import { before, LEAST_BUN } from "../adapters/bun/version.ts";
import { invoke } from "../adapters/node_fs/invoke.ts";
import { sleep } from "./wait.ts";

export type ChannelName = "stdout" | "stderr";

/** Writes some of `bytes` on another thread, and gives that count. */
type Send = (bytes: Uint8Array) => Promise<number>;

type DenoOutput = Record<ChannelName, { write: Send }>;

const deno = (globalThis as { Deno?: DenoOutput }).Deno;

/** A pipe takes a write of up to this many bytes whole or not at all. */
export const PIPE_BUF = process.platform === "linux" ? 4096 : 512;

/** A full pipe is worth this many offers in a row, since its reader may only be waiting for a core. */
const OFFERS = 5;

/** The longest wait before a write that was refused is made again. */
const LONGEST_WAIT_MS = 64;

/** The device number of Linux's `/dev/null`. */
const NULL_DEVICE = 0x103;

/**
 * The ways to write to standard output or error. Only a terminal can hold the thread. The runtime's
 * stream comes last: its classes are slow to load, and each write costs a promise.
 */
export class Channel {
  /** It is a file or the null device, and so never stalls. */
  readonly isFile: boolean;
  readonly isTerminal: boolean;
  readonly #name: ChannelName;
  readonly #isPipe: boolean;
  /** A descriptor on which a write never waits, if there is one. */
  readonly #direct: number | undefined;
  readonly #send: Send | undefined;
  readonly #onError: (error: NodeJS.ErrnoException) => void;
  #refusals = 0;
  #stream: NodeJS.WriteStream | undefined = undefined;

  /** `onError` hears what the runtime's stream emits. */
  constructor(name: ChannelName, onError: (error: NodeJS.ErrnoException) => void) {
    this.#name = name;
    this.#onError = onError;
    const fd = name === "stdout" ? 1 : 2;
    const kind = kindOf(fd);
    this.isFile = kind === "file";
    this.#isPipe = kind === "pipe";
    this.isTerminal = kind === "other" && Boolean(process[name].isTTY);
    this.#direct = kind === "file" ? fd : kind === "pipe" ? reopenPipe(fd) : undefined;
    this.#send = senderFor(name, fd);
  }

  /** Whether an {@linkcode offer} that was refused is worth repeating in a moment. */
  get mayTakeSoon(): boolean {
    return this.#direct !== undefined && this.#refusals < OFFERS;
  }

  /** Writes what the system takes at once of the bytes from `at` to `end`, and gives that count. */
  offer(bytes: Uint8Array, at: number, end: number): number {
    if (this.#direct === undefined) return 0;
    try {
      const taken = builtin("node:fs").writeSync(this.#direct, bytes, at, end - at);
      this.#refusals = 0;
      return taken;
    } catch (error) {
      if (this.isFile || (error as NodeJS.ErrnoException).code !== "EAGAIN") throw error;
      this.#refusals++;
      return 0;
    }
  }

  /** Resolves when the system has taken all of `bytes`. */
  async write(bytes: Uint8Array): Promise<void> {
    if (this.#send !== undefined) {
      for (let at = 0; at < bytes.length;) at += await this.#sendPatiently(bytes.subarray(at));
      return;
    }
    const stream = this.#stream ??= process[this.#name].on("error", this.#onError);
    await new Promise<void>((resolve, reject) =>
      stream.write(bytes, (error) => error ? reject(error) : resolve())
    );
  }

  /** A send does not wait for room in an output that another program has made non-blocking. */
  async #sendPatiently(bytes: Uint8Array): Promise<number> {
    // Deno buffers stdout by lines, and after a refusal does not say what it kept. So a write is
    // repeated only where that has to be nothing.
    const repeatable = deno === undefined || this.#name === "stderr" ||
      (this.#isPipe && bytes.length <= PIPE_BUF && bytes.at(-1) === 10);
    for (let ms = 1;; ms = Math.min(ms * 2, LONGEST_WAIT_MS)) {
      try {
        return await this.#send!(bytes);
      } catch (error) {
        if (!repeatable || (error as NodeJS.ErrnoException).code !== "EAGAIN") throw error;
      }
      await sleep(ms);
    }
  }
}

/** For where the streams of `process` block, so that a stalled reader keeps signals and timers out. */
function senderFor(name: ChannelName, fd: number): Send | undefined {
  if (deno !== undefined) return (bytes) => deno[name].write(bytes);
  // A Bun that cannot load `node:fs` for us still has to be told that it is too old.
  if (before(LEAST_BUN) || !before("1.2.17")) return undefined;
  return (bytes) => invoke(builtin("node:fs"), "write", fd, bytes);
}

function kindOf(fd: number): "file" | "pipe" | "other" {
  try {
    const stat = builtin("node:fs").fstatSync(fd);
    const discards = process.platform === "linux" && stat.isCharacterDevice() &&
      stat.rdev === NULL_DEVICE;
    return stat.isFile() || discards ? "file" : stat.isFIFO() ? "pipe" : "other";
  } catch {
    return "other";
  }
}

/** Linux opens a pipe anew, with flags that no other writer shares. Deno would want `-A` for it. */
function reopenPipe(fd: number): number | undefined {
  if (deno !== undefined || process.platform !== "linux") return undefined;
  const { constants, openSync } = builtin("node:fs");
  try {
    return openSync(`/proc/self/fd/${fd}`, constants.O_WRONLY | constants.O_NONBLOCK);
  } catch {
    return undefined; // It is another user's, or there is no /proc.
  }
}
