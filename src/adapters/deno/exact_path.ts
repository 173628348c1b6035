/**
 * Without every permission, Deno tidies a path as text, so `link/..` would be the link's directory
 * and not its target's parent, and `file/` would be the file. This finds what the system would.
 */

import { PosixError } from "../../core/errors.ts";
import type { FileInfo } from "./api.ts";

/** Work that stops for Deno's calls, and is resumed with the result of each. */
type Steps = Generator<readonly [call: "lstat" | "realPath", path: string], string, unknown>;

type CanRead = (path: string) => boolean;

/** Whether the end of `path` says that it is a directory, or a link to one that is to be followed. */
export function endsAsDirectory(path: string): boolean {
  return path.endsWith("/") || path.endsWith("/.") || path.endsWith("/..");
}

/** `path`, with each link that comes before a `..` replaced by its real path. */
export function* withoutLinks(path: string, canRead: CanRead): Steps {
  let done: string[] = [];
  for (const [at, name] of path.split("/").entries()) {
    const last = done.at(-1);
    if ((name === "." || name === "") && at > 0) continue;
    if (name !== ".." || last === undefined || last === ".." || last === ".") done.push(name);
    else if (last !== "") {
      done = (yield* directoryAt(done.join("/"), canRead)).replace(/\/$/, "").split("/");
      if (done.at(-1) !== "") done.pop();
    }
  }
  if (done.length > 0 && endsAsDirectory(path)) done.push("");
  return done.length === 0 ? "." : done.join("/") || "/";
}

/** `path`, or where it leads if it is a link. Throws if that is seen to be no directory. */
function* directoryAt(path: string, canRead: CanRead): Steps {
  if (!canRead(path)) return path;
  let info = (yield ["lstat", path]) as FileInfo;
  if (info.isSymlink) {
    path = (yield ["realPath", path]) as string;
    if (!canRead(path)) return path;
    info = (yield ["lstat", path]) as FileInfo;
  }
  if (!info.isDirectory) throw new PosixError("ENOTDIR");
  return path;
}
