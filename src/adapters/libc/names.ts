import { Batch, childOf } from "../../core/batch.ts";
import { CHUNK } from "../../core/contents.ts";
import { ReadError } from "../../core/errors.ts";
import type { DirEntry } from "../../fs_adapter.ts";
import { nameOnLinux } from "../../text/errno.ts";
import { latin1ToPath } from "../../text/names.ts";
import { AS_BATCHES } from "../readers/answers.ts";
import { unpackRun } from "../workers/packed.ts";

/** What a stream through libc has read, and not yet given out. */
export class Names {
  readonly #convert: (entries: DirEntry[]) => DirEntry[];
  readonly #count: number;
  /** The last read, until it is unpacked. */
  #packed: string | undefined = undefined;
  #read = new Batch([], undefined, 0, 0) as Batch;
  #at = 0;
  #ascii = true;
  #asBatches = false;

  /** Entries are given `count` at a time, through `convert`, which leaves ASCII names alone. */
  constructor(convert: (entries: DirEntry[]) => DirEntry[], count: number) {
    this.#convert = convert;
    this.#count = count;
  }

  get left(): boolean {
    return this.#packed !== undefined || this.#at < this.#read.size;
  }

  /** Takes a result of `Libc.read`, once none are left. Returns false at the end, and throws a failure. */
  add(result: string): boolean {
    if (result === ".") return false;
    if (result[0] === "-") {
      const code = nameOnLinux(-result);
      const error = new ReadError(`getdents64 failed with ${code ?? result}`);
      throw Object.assign(error, { code, errno: +result });
    }
    this.#packed = result;
    return true;
  }

  /**
   * As {@linkcode take}, but a walk gets nothing yet. It pulls again at once unless it is paused,
   * and that pull has a worker read on while this thread unpacks.
   */
  takeFirst(): DirEntry[] {
    return this.#asBatches ? [] : this.take();
  }

  take(): DirEntry[] {
    if (this.#packed !== undefined) this.#unpack(this.#packed);
    const asBatch = this.#asBatches && this.#ascii;
    const items = this.#read.items.slice(this.#at, this.#at += asBatch ? CHUNK : this.#count);
    if (asBatch) return new Batch(items, undefined, this.#read.holds, items.length) as never;
    return this.#convert(items.map(childOf).map(({ name, type }) => ({ name, type })));
  }

  /** Lets a walk's reader have the names of `stream` in the core's own form. */
  offer<Stream extends object>(stream: Stream): Stream {
    return Object.defineProperty(stream, AS_BATCHES, { value: () => this.#asBatches = true });
  }

  #unpack(packed: string): void {
    const text = latin1ToPath(packed);
    this.#read = unpackRun(text, undefined)[0] as Batch;
    this.#packed = undefined;
    this.#at = 0;
    this.#ascii = text === packed;
  }
}
