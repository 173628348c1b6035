import type { DirEntry, FsAdapter } from "../fs_adapter.ts";
import type { Directory } from "./directory.ts";

/** A streamed listing that is open. */
export type Source = AsyncIterator<readonly DirEntry[]> | Iterator<readonly DirEntry[]>;

/** The adapter methods that have a synchronous twin. */
export type Method = "readDir" | "stat" | "readFile" | "realPath";

/** `pull` and `close` act on a {@linkcode Source}; `breathe` only lets the event loop turn. */
type Op = Method | "pull" | "close" | "breathe";

/** One piece of I/O that the core wants done. A driver performs it and fills in the outcome. */
export class Call {
  readonly op: Op;
  readonly target: string | Source;
  /** `stream` for `readDir`, `follow` for `stat`. */
  readonly flag: boolean | undefined;
  owner: Directory | undefined = undefined;
  failed = false;
  /** The result, or the error if `failed`. */
  outcome: unknown = undefined;

  constructor(op: Op, target: string | Source = "", flag?: boolean) {
    this.op = op;
    this.target = target;
    this.flag = flag;
  }
}

/** A computation that stops for I/O. It is resumed when all the calls it yielded have settled. */
export type Work<T> = Generator<Call | Call[], T, void>;

/** Makes one call, and returns its result or throws its error. */
export function* ask<T>(op: Op, target?: string, flag?: boolean): Work<T> {
  const call = new Call(op, target, flag);
  yield call;
  if (call.failed) throw call.outcome;
  return call.outcome as T;
}

/** Carries out `call` with the adapter's sync or async methods. */
export function perform(call: Call, fs: FsAdapter, sync: boolean): unknown {
  const path = call.target as string;
  switch (call.op) {
    case "readDir": {
      const options = call.flag === undefined ? undefined : { stream: call.flag };
      return sync ? fs.readDirSync!(path, options) : fs.readDir(path, options);
    }
    case "stat": {
      const options = call.flag ? { follow: true } : undefined;
      return sync ? fs.statSync!(path, options) : fs.stat(path, options);
    }
    case "readFile":
      return sync ? fs.readFileSync!(path) : fs.readFile!(path);
    case "realPath":
      return sync ? fs.realPathSync!(path) : fs.realPath!(path);
    case "pull":
      return (call.target as Source).next();
    case "close":
      return (call.target as Source).return?.();
  }
}

/** Starts iterating a streamed listing. Gives `undefined` for an array or for nonsense. */
export function sourceOf(listing: unknown, sync: boolean): Source | undefined {
  if (typeof listing !== "object" || listing === null || Array.isArray(listing)) return;
  const iterable = listing as Partial<AsyncIterable<DirEntry[]> & Iterable<DirEntry[]>>;
  return (sync ? undefined : iterable[Symbol.asyncIterator]?.()) ?? iterable[Symbol.iterator]?.();
}
