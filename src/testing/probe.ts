import { streamFrom } from "../adapters/readers/answers.ts";
import type { Method } from "../core/call.ts";
import { show, wordsFor } from "../core/errors.ts";
import type { DirEntry, FsAdapter } from "../fs_adapter.ts";

/** A call that takes longer than this is taken never to answer. */
const TIMEOUT_MS = 10_000;

/** A stream with more batches than this is taken never to end. */
const MAX_BATCHES = 100_000;

/** The adapter broke the contract in how it answered, whatever the answer was. */
export class Breach extends Error {}

/** One call of an adapter method, or of its synchronous twin. */
export class Probe {
  /** The call as its author would write it. */
  readonly label: string;
  readonly #sync: boolean;
  readonly #call: () => unknown;
  readonly #lists: boolean;

  constructor(fs: FsAdapter, method: Method, sync: boolean, path: string, options?: object) {
    const name = sync ? `${method}Sync` as const : method;
    const shown = Object.entries(options ?? {}).map(([key, value]) => `, { ${key}: ${value} }`);
    this.label = `${name}(${show(path)}${shown.join("")})`;
    this.#sync = sync;
    this.#lists = method === "readDir";
    this.#call = () => (fs[name] as (path: string, options?: object) => unknown)(path, options);
  }

  /** The call's result, with a listing gathered into an array. */
  async result(): Promise<unknown> {
    const value = await this.#answer();
    if (!this.#lists || Array.isArray(value)) return value;
    const source = streamFrom(value, this.#sync)?.source;
    if (source === undefined) throw new Breach(`gave ${show(value)}, not an array or a stream`);
    const entries: DirEntry[] = [];
    for (let batches = 0; batches < MAX_BATCHES; batches++) {
      const { done, value: batch } = await inTime(source.next());
      if (done) return entries;
      if (!Array.isArray(batch)) {
        await source.return?.();
        throw new Breach(`streamed ${show(batch)}; a stream must give arrays of entries`);
      }
      for (const entry of batch) entries.push(entry);
    }
    await source.return?.();
    throw new Breach("gave a stream that does not end");
  }

  /** Checks that a streamed listing can be closed after `pulls` batches. */
  async closeEarly(pulls: number): Promise<void> {
    const source = streamFrom(await this.#answer(), this.#sync)?.source;
    if (source === undefined) return;
    if (pulls > 0 && (await inTime(source.next())).done) return;
    if (!source.return) throw new Breach("gave a stream with no return(), so it cannot be closed");
    await inTime(source.return());
    if (!(await inTime(source.next())).done) throw new Breach("went on streaming after return()");
  }

  async #answer(): Promise<unknown> {
    let value: unknown;
    try {
      value = this.#call();
    } catch (error) {
      throw this.#sync
        ? error
        : new Breach(`threw ${wordsFor(error)}; it must return a rejected promise`);
    }
    const promised = typeof (value as Promise<unknown> | undefined)?.then === "function";
    if (promised !== this.#sync) return await inTime(value);
    Promise.resolve(value).catch(() => {});
    throw new Breach(promised ? "returned a promise" : `returned ${show(value)}, not a promise`);
  }
}

/** `value`, unless it takes too long to settle. */
export function inTime<T>(value: T | Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const late = (): void => reject(new Breach(`did not answer in ${TIMEOUT_MS / 1000} seconds`));
    const timer = setTimeout(late, TIMEOUT_MS);
    Promise.resolve(value).then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
