import { defaultAdapter } from "./adapters/detect.ts";
import { badEntry, isDirEntry, nonsense, streamFrom } from "./adapters/readers/answers.ts";
import { isIntact } from "./adapters/readers/choose.ts";
import { Pin } from "./adapters/readers/pin.ts";
import type { Stream } from "./core/call.ts";
import { type Place, PosixError, show, walkError } from "./core/errors.ts";
import { Paths } from "./core/paths.ts";
import { ADAPTER, checkOptions } from "./drivers/check_options.ts";
import { briefly } from "./drivers/event_loop.ts";
import type { DirEntry, FsAdapter } from "./fs_adapter.ts";

/** An open directory. Leaving a `for await` loop or an `await using` block closes it. */
export interface DirHandle extends AsyncIterable<DirEntry>, AsyncDisposable {
  /** The next entry, or `null` at the end. Reads that overlap are answered in order. */
  read(): Promise<DirEntry | null>;
  /** Releases the directory, after the reads already asked for. Later reads fail with `EBADF`. */
  close(): Promise<void>;
}

/**
 * Opens one directory and streams its entries, without `.` and `..`.
 *
 * @example
 * ```ts
 * import { openDir } from "@x/dir-walker";
 *
 * for await (const { name, type } of await openDir("src")) console.log(type, name);
 * ```
 *
 * @throws {WalkError} If the directory cannot be opened.
 */
export async function openDir(
  path: string | URL,
  options?: { fs?: FsAdapter },
): Promise<DirHandle> {
  const { fs = defaultAdapter() } = checkOptions<{ fs: FsAdapter }>(
    `Cannot open directory ${show(path)}`,
    options,
    { fs: ADAPTER },
  );
  const paths = new Paths(path, fs.separator, "Cannot open directory");
  const pin = isIntact(fs) && !paths.isAbsolute(paths.root) ? Pin.here() : undefined;
  try {
    const listing = await fs.readDir(paths.root, { stream: true });
    const source = streamFrom(Array.isArray(listing) ? [listing].values() : listing, false)?.source;
    if (source === undefined) throw nonsense(listing, "a listing");
    return new OpenDirectory(fs, paths, pin, source);
  } catch (cause) {
    throw walkError("open directory", placeOf(paths), cause);
  }
}

function placeOf({ root }: Paths): Place {
  return { path: root, relativePath: "", depth: 0 };
}

class OpenDirectory implements DirHandle {
  readonly #fs: FsAdapter;
  readonly #paths: Paths;
  readonly #pin: Pin | undefined;
  #source: Stream["source"] | undefined;
  #batch: readonly DirEntry[] = [];
  #at = 0;
  /** Why the listing broke off. Every later read repeats it, so that it never looks complete. */
  #failure: Error | undefined = undefined;
  #waiting = 0;
  #queue: Promise<unknown> = Promise.resolve();
  #closing: Promise<void> | undefined = undefined;

  constructor(fs: FsAdapter, paths: Paths, pin: Pin | undefined, source: Stream["source"]) {
    this.#fs = fs;
    this.#paths = paths;
    this.#pin = pin;
    this.#source = source;
  }

  read(): Promise<DirEntry | null> {
    if (this.#closing) return Promise.reject(this.#error(new PosixError("EBADF")));
    const entry = this.#batch[this.#at];
    if (this.#waiting === 0 && isDirEntry(entry, this.#paths) && entry.type !== "unknown") {
      this.#at++;
      return Promise.resolve(entry);
    }
    this.#waiting++;
    const result = this.#queue.then(() => this.#readSlowly()).finally(() => this.#waiting--);
    this.#queue = result.catch(() => {});
    return result;
  }

  close(): Promise<void> {
    const released = this.#closing ? undefined : this.#queue.then(() => this.#release());
    return this.#closing ??= this.#waiting > 0 ? briefly(released) : released!;
  }

  async *[Symbol.asyncIterator](): AsyncIterator<DirEntry> {
    try {
      for (let entry; (entry = await this.read()) !== null;) yield entry;
    } finally {
      await this.close();
    }
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #readSlowly(): Promise<DirEntry | null> {
    if (this.#failure) throw this.#failure;
    try {
      while (this.#at === this.#batch.length) {
        if (this.#source === undefined) return null;
        const next = Object(await this.#source.next()) as IteratorResult<unknown>;
        if (next.done) {
          this.#source = undefined;
          return null;
        }
        if (!Array.isArray(next.value)) throw nonsense(next.value, "a batch of entries");
        this.#batch = next.value;
        this.#at = 0;
      }
      const entry = this.#batch[this.#at++];
      if (!isDirEntry(entry, this.#paths)) throw badEntry(entry, this.#paths);
      return entry.type === "unknown" ? await this.#withType(entry) : entry;
    } catch (cause) {
      this.#failure = this.#error(cause);
      await this.#release().catch(() => {}); // The first failure is the one to report.
      throw this.#failure;
    }
  }

  /** An entry that cannot be stat'ed is still a name in the directory, so it stays `unknown`. */
  async #withType({ name }: DirEntry): Promise<DirEntry> {
    const given = this.#paths.rootPrefix + name;
    const path = this.#pin?.left ? this.#pin.locate(given) : given;
    try {
      return { name, type: (await this.#fs.stat(path)).type };
    } catch {
      return { name, type: "unknown" };
    }
  }

  async #release(): Promise<void> {
    const source = this.#source;
    this.#source = undefined;
    this.#batch = [];
    this.#at = 0;
    await source?.return?.();
  }

  #error(cause: unknown): Error {
    return walkError("read directory", placeOf(this.#paths), cause);
  }
}
