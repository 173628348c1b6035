/** The I/O, other than opening the directories that it walks, that the core asks for. */

import type { Batch } from "./batch.ts";

/** The adapter methods that have a synchronous twin. */
export type Method = "readDir" | "stat" | "readFile" | "realPath";

/** A call's answer when it failed. */
export class Failure {
  readonly reason: unknown;
  /** It ran out of descriptors that other walks held, and they have since moved on. */
  readonly crowded: boolean;

  constructor(reason: unknown, crowded = false) {
    this.reason = reason;
    this.crowded = crowded;
  }
}

/** A listing that is open, and is read a batch at a time. */
export class Stream {
  readonly source: AsyncIterator<unknown> | Iterator<unknown>;

  constructor(source: Stream["source"]) {
    this.source = source;
  }
}

/**
 * `stats` gives a stat or a failure for each path. `pack` gives `batch` with its stats, as a run
 * would bring it, or else unchanged. `open` gives a stream, or else a whole batch. `pull` gives a
 * batch, or nothing at the end. `breathe` only lets the event loop turn.
 */
export type Call =
  | { readonly op: "stats"; readonly paths: readonly string[]; readonly follow: boolean }
  | { readonly op: "pack"; readonly prefix: string; readonly batch: Batch }
  | { readonly op: "readFile" | "realPath" | "open"; readonly path: string }
  | { readonly op: "pull" | "close"; readonly stream: Stream }
  | { readonly op: "breathe" };

/** A computation that stops for I/O. It is resumed with each call's result or {@linkcode Failure}. */
export type Work<T> = Generator<Call, T, unknown>;

export const BREATHE: Call = { op: "breathe" };
