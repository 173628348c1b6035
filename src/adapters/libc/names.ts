import type { DirEntry } from "../../fs_adapter.ts";
import { latin1ToPath } from "../../text/names.ts";
import { builtin } from "../builtin.ts";
import { AS_BATCHES } from "../readers/listing.ts";
import { unpackEntries, unpackPart } from "../workers/packed.ts";

/** What a stream through libc has read, and not yet given out. */
export class Names {
  readonly #convert: (entries: DirEntry[]) => DirEntry[];
  readonly #count: number;
  readonly #rest = { text: "", at: 0 };
  #ascii = true;
  #asBatches = false;

  /** Entries are given `count` at a time, through `convert`, which leaves ASCII names alone. */
  constructor(convert: (entries: DirEntry[]) => DirEntry[], count: number) {
    this.#convert = convert;
    this.#count = count;
  }

  get left(): boolean {
    return this.#rest.at < this.#rest.text.length;
  }

  /** Takes a result of `Libc.read`. Returns false at the end, and throws a failure. */
  add(result: string): boolean {
    if (result === ".") return false;
    if (result[0] === "-") {
      const code = builtin("node:util").getSystemErrorName(+result);
      throw Object.assign(new Error(`getdents64 failed with ${code}`), { code, errno: +result });
    }
    this.#rest.text = latin1ToPath(result);
    this.#rest.at = 0;
    this.#ascii = this.#rest.text === result;
    return true;
  }

  take(): DirEntry[] {
    if (this.#asBatches && this.#ascii) return unpackPart(this.#rest) as never;
    return this.#convert(unpackEntries(this.#rest, this.#count));
  }

  /** Lets a walk's reader have the names of `stream` in the core's own form. */
  offer<Stream extends object>(stream: Stream): Stream {
    return Object.defineProperty(stream, AS_BATCHES, { value: () => this.#asBatches = true });
  }
}
