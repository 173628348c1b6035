/**
 * What to do next to get every name out of a `Dir`, which loses all that is in its buffer when a read
 * fails. Where the file system gives no types, a read fails as soon as Node cannot `lstat` one name.
 * So after a failure the directory is read again, with a buffer of one, for the names not yet given.
 */

import type { Dirent } from "node:fs";
import { isInterrupted, PosixError } from "../../core/errors.ts";
import type { DirEntry } from "../../fs_adapter.ts";
import { TRIES } from "../interrupts.ts";
import { BATCH } from "../streams.ts";
import { failedOnAnEntry, fromLatin1, fromListed } from "./values.ts";

/** A stream cannot go back for a name that it decoded badly, so both of these keep every byte. */
export type Encoding = "buffer" | "latin1";

/** Only this far into a listing are the names kept that a second reading has to leave out. */
const MAX_KEPT = 8192;

/**
 * Read on; check that the path, by which Node finds types, still leads to the directory; open it
 * again to read one name at a time; or list it whole with no types.
 */
type Step = "read" | "check" | "reopen" | "list" | "end";

/** One listing. Its driver takes each `step`, and tells it the outcome. */
export class DirReading {
  #step: Step = "read";
  #convert: (dirent: Dirent) => DirEntry;
  #singly: boolean;
  #batch: DirEntry[] = [];
  #count = 0;
  #tries = 1;
  /** The names of each batch that was given, joined by `/`. */
  #kept: string[] | undefined = [];
  #seen: Set<string> | undefined = undefined;
  #last: Dirent | undefined = undefined;
  #failedName = "";
  #failure: { cause: unknown } | undefined = undefined;

  /** A `Dir` that is read `singly` has a buffer of one, and gives bytes. */
  constructor(encoding: Encoding, singly = false) {
    this.#convert = encoding === "latin1" && !singly ? fromLatin1 : fromListed;
    this.#singly = singly;
  }

  /** What has to be done before a batch can be taken, if anything. */
  get step(): Exclude<Step, "end"> | undefined {
    return this.#step === "end" || this.#batch.length >= BATCH ? undefined : this.#step;
  }

  read(dirent: Dirent | null): void {
    if (dirent) this.#add(this.#convert(this.#last = dirent));
    else this.#step = "end";
  }

  checked(): void {
    this.#step = "read";
  }

  reopened(): void {
    this.#startOver();
    this.#convert = fromListed;
    this.#singly = true;
    this.#step = "read";
  }

  listed(entries: readonly DirEntry[]): void {
    this.#startOver();
    for (const entry of entries) this.#add(entry);
    this.#step = "end";
  }

  failed(cause: unknown): void {
    this.#step = this.#recover(cause);
  }

  /** The next batch. After the last, it throws the listing's failure or gives `undefined`. */
  take(): DirEntry[] | undefined {
    const batch = this.#batch;
    if (batch.length === 0) {
      if (this.#failure) throw this.#failure.cause;
      return undefined;
    }
    this.#batch = [];
    if (this.#step === "end" || this.#kept === undefined) return batch;
    this.#kept.push(batch.map(({ name }) => name).join("/"));
    if ((this.#count += batch.length) < MAX_KEPT) return batch;
    // The last chance to start over, which is taken if Node has had to make up the types.
    if (!this.#singly && this.#last?.constructor.name === "DirentFromStats") this.#step = "reopen";
    else this.#kept = undefined;
    return batch;
  }

  /** The step that follows a failure of this one. */
  #recover(cause: unknown): Step {
    if (isInterrupted(cause) && this.#kept && this.#tries++ < TRIES) return "reopen";
    if (this.#step === "reopen" && this.#count >= MAX_KEPT) {
      // That was only a precaution, and the first `Dir` is still good.
      this.#kept = undefined;
      return "read";
    }
    if (this.#step !== "read" || !failedOnAnEntry(cause)) {
      this.#failure ??= { cause };
      return this.#step === "read" && this.#kept && !this.#singly ? "reopen" : "end";
    }
    if (this.#singly && this.#addFailed(cause)) return "check";
    if (this.#kept) return this.#singly ? "list" : "reopen";
    const reason = "the runtime lost its place when an entry changed";
    this.#failure ??= { cause: new PosixError("EIO", reason, { cause }) };
    return "end";
  }

  #add(entry: DirEntry): void {
    if (!this.#seen?.has(entry.name)) this.#batch.push(entry);
  }

  /** Adds the name that `error` is about, if that is exact and new. A stat will say what it is. */
  #addFailed(error: unknown): boolean {
    const { path } = error as NodeJS.ErrnoException;
    const name = typeof path === "string" ? path.slice(path.lastIndexOf("/") + 1) : "";
    if (name === "" || name === this.#failedName || name.includes("\ufffd")) return false;
    this.#add({ name: this.#failedName = name, type: "unknown" });
    return true;
  }

  #startOver(): void {
    const given = this.#kept!.flatMap((names) => names.split("/"));
    this.#seen = new Set([...given, ...this.#batch.map(({ name }) => name)]);
  }
}
