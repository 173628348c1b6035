/**
 * A drop-in replacement for the `native-readdir` package, with no add-on to compile.
 *
 * @example
 * ```ts
 * import Reader from "@x/dir-walker/compat/native-readdir";
 *
 * const reader = new Reader("src");
 * reader.open((error) => {
 *   if (error) throw error;
 *   reader.read(function print(error, name) {
 *     if (error) throw error;
 *     if (name === null) return reader.close(() => {});
 *     console.log(name);
 *     reader.read(print);
 *   });
 * });
 * ```
 *
 * @module
 */

import { type DirHandle, openDir, WalkError } from "../../mod.ts";
import { uncaught } from "./uncaught.ts";

/** What a callback receives when a call fails. */
export interface ReaderError extends WalkError {
  /** The call that failed. */
  syscall: "opendir" | "readdir" | "closedir";
}

/** Streams one directory's names. Calls that overlap are answered in order. */
class Reader {
  readonly #path: string;
  #handle: DirHandle | undefined = undefined;
  /** `openDir` leaves these out, and `readdir` does not. */
  #dots: string[] = [];
  #queue: Promise<unknown> = Promise.resolve();

  /** Makes a reader of `directory`. It is not yet open. */
  constructor(directory: string) {
    if (typeof directory !== "string") {
      throw new TypeError(
        `Cannot make a Reader: the directory's path must be a string, received ${typeof directory}`,
      );
    }
    this.#path = directory;
  }

  /** Opens the directory. On a reader that is open, it starts again from the first name. */
  open(callback: (error: ReaderError | null) => void): void {
    this.#enqueue("opendir", callback, async () => {
      if (this.#handle) await this.#close();
      if (this.#path === "") throw this.#error("ENOENT", "no such file or directory");
      this.#handle = await openDir(this.#path);
      this.#dots = [".", ".."];
    });
  }

  /** Gives one name, `.` and `..` included, or `null` at the end and after it. */
  read(callback: (error: ReaderError | null, name?: string | null) => void): void {
    this.#enqueue("readdir", callback, async () => {
      const handle = this.#open();
      return this.#dots.shift() ?? (await handle.read())?.name ?? null;
    });
  }

  /** Closes the directory. It can be opened again. */
  close(callback: (error: ReaderError | null) => void): void {
    this.#enqueue("closedir", callback, () => this.#close());
  }

  #open(): DirHandle {
    if (this.#handle === undefined) throw this.#error("EBADF", "the reader is not open");
    return this.#handle;
  }

  #close(): Promise<void> {
    const handle = this.#open();
    this.#handle = undefined;
    return handle.close();
  }

  #error(code: string, reason: string): WalkError {
    const path = this.#path;
    const message = `Cannot read directory ${JSON.stringify(path)}: ${reason} (${code})`;
    return new WalkError(message, { code, path, depth: 0 });
  }

  #enqueue<T>(
    syscall: ReaderError["syscall"],
    callback: (error: ReaderError | null, value?: T) => void,
    action: () => Promise<T>,
  ): void {
    if (typeof callback !== "function") {
      throw new TypeError(`Cannot call ${syscall}: the callback must be a function`);
    }
    this.#queue = this.#queue.then(action).then(
      (value) => uncaught(() => callback(null, value)),
      (error) => uncaught(() => callback(Object.assign(error, { syscall }))),
    );
  }
}

export { Reader as "module.exports", Reader as default };
