import type { Method } from "../core/call.ts";
import { show, wordsFor } from "../core/errors.ts";
import type { FsAdapter } from "../fs_adapter.ts";
import { Breach, Probe } from "./probe.ts";

/** Says what is wrong with a call's result, if anything is. */
type Test<T> = (result: T) => string | undefined | Promise<string | undefined>;

interface Excuse {
  /** The codes with which the call is meant to fail, if it does. */
  due?: readonly string[];
  /** Whether a failure is no fault of the adapter's, for a call that is meant to succeed. */
  excused?(error: unknown): boolean;
}

/** Calls an adapter, and keeps what is wrong with its answers. */
export class Findings {
  readonly problems: string[] = [];
  readonly #fs: FsAdapter;

  constructor(fs: FsAdapter) {
    this.#fs = fs;
  }

  /** The async and sync forms of a call, as far as the adapter has them. */
  probes(method: Method, path: string, options?: object): Probe[] {
    return [false, true]
      .filter((sync) => this.#fs[sync ? `${method}Sync` as const : method] !== undefined)
      .map((sync) => new Probe(this.#fs, method, sync, path, options));
  }

  /** Makes the call, and notes what `test` says of its result, or a failure that has no `excuse`. */
  async judge<T>(probe: Probe, test: Test<T>, excuse: Excuse = {}): Promise<void> {
    let problem: string | undefined;
    try {
      problem = await test(await probe.result() as T);
    } catch (error) {
      const code = (error as { code?: string } | undefined)?.code;
      const { due, excused } = excuse;
      if (error instanceof Breach) problem = error.message;
      else if (due?.includes(code!) || excused?.(error)) return;
      else if (due === undefined) problem = `failed: ${wordsFor(error)}`;
      else problem = `failed with the code ${show(code)}; it must be ${due.join(" or ")}`;
    }
    if (problem !== undefined) this.problems.push(`${probe.label} ${problem}`);
  }
}
