import { builtin } from "../builtin.ts";
import type { Message, Post } from "./protocol.ts";

/** A running worker. */
export interface Thread {
  post(request: Post): void;
  stop(): unknown;
  /** Says whether it keeps the process alive. A runtime without this stops it when it need not. */
  keep?(alive: boolean): void;
  /** Whether the program has changed since it started, so that a new walk must not use it. */
  stale?(): boolean;
}

/** Starts a worker. If it dies, its last message is `BROKEN`. */
export type Spawn = (onMessage: (message: Message) => void) => Thread;

let cores: number | undefined;

/** The most workers to run. Past four, the walk's own thread is the limit. */
export function threadCount(): number {
  return Math.min(4, cores ??= countCores() || 1);
}

function countCores(): number | undefined {
  const { navigator } = globalThis as { navigator?: { hardwareConcurrency: number } };
  try {
    return navigator?.hardwareConcurrency || builtin("node:os").availableParallelism();
  } catch {
    return undefined; // Deno's `os` asks `navigator` too, which a program can remove.
  }
}
