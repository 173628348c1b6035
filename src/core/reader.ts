import type { Stat } from "../fs_adapter.ts";
import type { Batch } from "./batch.ts";
import { type Call, Failure, type Stream, type Work } from "./call.ts";
import type { Directory } from "./directory.ts";

/** A directory to list. */
export interface Target {
  readonly dir: Pick<Directory, "path" | "depth" | "size">;
  /** `"careful"`: it was handed back, and is now owed a listing or a failure. `"huge"`: a stream. */
  readonly way: string;
  /** How many levels of its subdirectories may be listed with it, but for those with a leading dot. */
  readonly levels: number;
}

/**
 * What came of one target. The last three hand it back: `"careful"` and `"huge"` say how to ask
 * again, and `undefined` that the reader did not get to it.
 */
export type Answer = Batch | Stream | Failure | "careful" | "huge" | undefined;

/**
 * One walk's way to the file system. A synchronous walk's reader calls `done` before it returns,
 * and an async one's never does.
 */
export interface Reader {
  /** How many more runs it has room for. `Infinity` if its runs are of one directory. */
  readonly room: number;
  /** Whether it would now stream an ordinary directory, and so keep it open. */
  readonly streams: boolean;
  /** Whether it may answer again and again with no turn of the event loop in between. */
  readonly hasty: boolean;
  /** Whether it would now take a `pack` call. */
  readonly packs: boolean;
  /**
   * Lists a run: directories that are next to each other in depth-first order. It answers for the
   * first, and goes on until it has about `quota` entries. A careful or huge one comes alone.
   */
  list(run: readonly Target[], quota: number, done: (answers: readonly Answer[]) => void): void;
  call(call: Call, done: (outcome: unknown) => void): void;
  /** Whether a sandbox lets `path` be read with no prompt. */
  canRead(path: string): boolean;
  /** An async walk calls these before its first request and after its last. */
  begin(): void;
  end(): void | Promise<void>;
}

/** Stats `paths` together. */
export function* statAll(paths: readonly string[], follow: boolean): Work<(Stat | Failure)[]> {
  return paths.length === 0 ? [] : (yield { op: "stats", paths, follow }) as (Stat | Failure)[];
}

/** The result in `outcome`. Throws if it is a failure. */
export function unwrap<T>(outcome: unknown): T {
  if (outcome instanceof Failure) throw outcome.reason;
  return outcome as T;
}
