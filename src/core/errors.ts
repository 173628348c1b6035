import type { Entry } from "../entry.ts";
import { errnoName } from "../text/errno.ts";
import { WalkError } from "../walk_error.ts";

const REASONS: Record<string, string> = {
  EACCES: "permission denied",
  EBADF: "it is not open",
  EDQUOT: "disk quota exceeded",
  EISDIR: "it is a directory",
  EKEYEXPIRED: "the key has expired",
  ELOOP: "too many levels of symbolic links",
  EMFILE: "too many open files",
  ENAMETOOLONG: "the path is too long",
  ENFILE: "too many open files in the system",
  ENOENT: "no such file or directory",
  ENOKEY: "the key is not available",
  ENOMEDIUM: "there is no medium",
  ENOSPC: "no space left on device",
  ENOTDIR: "not a directory",
  EPERM: "operation not permitted",
  ESTALE: "stale file handle",
  EUCLEAN: "the file system is damaged",
};

/** Where in the tree something failed. */
export interface Place {
  readonly path: string;
  readonly relativePath: string;
  readonly depth: number;
}

/** An error of the kind that adapters throw. Its message is worded to follow "Cannot ...:". */
export class PosixError extends Error {
  readonly code: string;

  constructor(code: string, message: string = REASONS[code], options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** From a read that takes no descriptor. Its `EMFILE` is a server's, and not worth waiting out. */
export class ReadError extends Error {}

/** An error that stands in a directory's sequence of entries. */
export class Fault {
  readonly error: WalkError;
  /** The name whose place it takes. A rule's error has none, and comes before all names. */
  readonly name: string | undefined;
  /** What is known of the entry, for the rules to judge. */
  readonly entry: Entry | undefined;

  constructor(error: WalkError, name?: string, entry?: Entry) {
    this.error = error;
    this.name = name;
    this.entry = entry;
  }
}

/** The POSIX code of whatever an adapter threw; `EIO` if it has none. */
export function codeOf(error: unknown): string {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  if (code === "ERR_ACCESS_DENIED") return "EACCES"; // Node's permission model
  return errnoName(error) ?? "EIO";
}

/** Whether `error` says that a path was deleted, or that a directory on it was replaced. */
export function isGone(error: unknown): boolean {
  const code = codeOf(error);
  return code === "ENOENT" || code === "ENOTDIR";
}

/** Whether `error` says that no file descriptor was free. */
export function isStarved(error: unknown): boolean {
  const code = codeOf(error);
  return (code === "EMFILE" || code === "ENFILE") && !(error instanceof ReadError);
}

/** Whether `error` says that a signal cut a call short. */
export function isInterrupted(error: unknown): boolean {
  return codeOf(error) === "EINTR";
}

/** Wraps an adapter's error. `action` completes "Cannot ...". */
export function walkError(action: string, place: Place, cause: unknown): WalkError {
  const { path, relativePath, depth } = place;
  const fields = { code: codeOf(cause), path, relativePath, depth, cause };
  return new WalkError(`Cannot ${action} ${show(path)}: ${explain(cause)}`, fields);
}

/** Why a call failed, in words and by its code. */
export function explain(cause: unknown): string {
  const code = codeOf(cause);
  const { name, message } = Object(cause) as Partial<Error>;
  // Runtimes word one code in different ways, but Deno's refusal says which flag is missing.
  const ownWords = cause instanceof PosixError || name === "NotCapable";
  const reason = (ownWords ? message : REASONS[code]) ?? message ?? wordsFor(cause);
  return `${reason} (${code})`;
}

/** What was thrown, in words. `String` itself throws for an object with no prototype. */
export function wordsFor(thrown: unknown): string {
  return "toString" in Object(thrown) ? String(thrown) : show(thrown);
}

/** Gives `error` to `onError`, or with none, throws it. */
export function handle(error: WalkError, onError: ((error: WalkError) => void) | undefined): void {
  if (onError === undefined) throw unhandled(error, "Pass onError");
  onError(error);
}

/** The error to throw when nobody handles `error`: the same, with advice on handling it. */
export function unhandled(error: WalkError, advice: string): WalkError {
  const nothingFollows = error.depth === 0;
  return nothingFollows
    ? error
    : new WalkError(`${error.message}. ${advice} to continue past it.`, error);
}

/** A value as an error message shows it. */
export function show(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "function") return "a function";
  if (Array.isArray(value)) return "an array";
  if (typeof value === "object" && value !== null && !isUrl(value)) return "an object";
  return String(value);
}

/** Unlike `instanceof`, this holds where a test environment has classes of its own. */
export function classOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}

export function isUrl(value: unknown): value is URL {
  return classOf(value) === "URL";
}
