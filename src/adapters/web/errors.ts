import { PosixError } from "../../core/errors.ts";

const CODES: Record<string, string> = {
  NotFoundError: "ENOENT",
  TypeMismatchError: "ENOTDIR",
  NoModificationAllowedError: "EACCES",
  NotAllowedError: "EACCES",
  SecurityError: "EACCES",
  TypeError: "EINVAL",
};

/** Gives a `DOMException` its POSIX code. */
export function translate(cause: unknown): Error {
  if (cause instanceof PosixError) return cause;
  const { name, message } = cause as Error;
  // Chromium gives this one where the system refuses to let it read, and words it as a failed write.
  const reason = name === "NoModificationAllowedError" ? undefined : message;
  return new PosixError(CODES[name] ?? "EIO", reason, { cause });
}
