/** Finds a repository's files through the adapter, and never asks for what a sandbox forbids. */

import { Failure, type Work } from "../core/call.ts";
import { isGone, PosixError } from "../core/errors.ts";
import type { Visit } from "../core/filters.ts";
import { bytesToPath } from "../text/names.ts";
import { statAll, unwrap } from "../core/reader.ts";
import type { Stat } from "../fs_adapter.ts";
import { errnoName } from "../text/errno.ts";

const MAX_FILE_BYTES = 8 * 1024 * 1024;

/** Failures of the process, the disk or the network, which say nothing of the file. */
const MISHAP =
  /^E([MN]FILE|NOMEM|AGAIN|(REMOTE)?IO|UCLEAN|BADMSG|STALE|TIMEDOUT|NOTCONN|(CONN|HOST|NET|KEY).+)$/;

/** `\\?\UNC\server\share\`, `\\server\share\` or `\\?\C:\`, `C:\`, `C:` or `\`. */
const WINDOWS_TOP = /^([\\/]{2}(\?[\\/]UNC[\\/])?[^\\/]+[\\/][^\\/]+|[a-z]:|(?=[\\/]))[\\/]?/i;

/** A directory with a `.git`. Each path is ready to take a name. */
export interface Repository {
  readonly top: string;
  /** The worktree's own git directory, and the one that all worktrees share. */
  readonly own: string;
  readonly common: string;
  readonly head: string;
  /** It passes git's test of a repository; it has a HEAD and no more; or not even that. */
  readonly grade: "valid" | "broken" | "empty";
}

/** A directory above the root. */
export interface Ancestor {
  /** Its path, ready to take a name. */
  readonly prefix: string;
  /** The name in it that leads toward the root. */
  readonly child: string;
}

/**
 * The content of a regular file, or `undefined` if there is none. Anything else is left unopened,
 * since a FIFO would never answer.
 */
export function* readSmallFile(path: string, follow: boolean): Work<Uint8Array | undefined> {
  try {
    const { type, size } = yield* statOf(path, follow);
    if (type !== "file") return undefined;
    const bytes = size > MAX_FILE_BYTES
      ? undefined
      : unwrap<Uint8Array>(yield { op: "readFile", path });
    if (bytes !== undefined && bytes.length <= MAX_FILE_BYTES) return bytes;
  } catch (error) {
    if (isGone(error)) return undefined;
    throw error;
  }
  throw new PosixError("EFBIG", "it is larger than the limit of 8 MiB");
}

function* statOf(path: string, follow: boolean): Work<Stat> {
  return unwrap<Stat>((yield* statAll([path], follow))[0]);
}

/** As for git, a `.git` that is out of reach is no repository. A mishap must not pass for that. */
function overlook(visit: Visit, path: string, cause: unknown): void {
  if (MISHAP.test(errnoName(cause) ?? "")) visit.report("look for a repository at", path, cause);
}

function* typeAt(visit: Visit, path: string, follow = true): Work<Stat["type"] | undefined> {
  try {
    return visit.canRead(path) ? (yield* statOf(path, follow)).type : undefined;
  } catch (cause) {
    overlook(visit, path, cause);
  }
}

/** The text of a small file, if there is one that can be read. */
function* textAt(visit: Visit, path: string): Work<string | undefined> {
  try {
    const bytes = visit.canRead(path) ? yield* readSmallFile(path, true) : undefined;
    return bytes && bytesToPath(bytes);
  } catch (cause) {
    overlook(visit, path, cause);
  }
}

/** The path in the file `prefix + name`, as a prefix. Only the line breaks at its end are left out. */
function* pointer(visit: Visit, prefix: string, name: string): Work<string | undefined> {
  const text = (yield* textAt(visit, prefix + name)) ?? "";
  const target = (name === ".git" ? /^gitdir: (.*[^\r\n])/s : /^(.*[^\r\n])/s).exec(text)?.[1];
  const { paths } = visit;
  return target && `${paths.isAbsolute(target) ? "" : prefix}${target}${paths.separator}`;
}

/** What the `.git` in the directory at `top` stands for, if there is one. */
export function* repositoryAt(visit: Visit, top: string): Work<Repository | undefined> {
  const type = yield* typeAt(visit, top + ".git");
  // In a linked worktree or a submodule, `.git` is a file that names the real directory.
  const own = type === "dir"
    ? top + ".git" + visit.paths.separator
    : type && (yield* pointer(visit, top, ".git"));
  if (own === undefined) return undefined;
  // A sandbox may hide the directory that git itself has written down.
  if (!visit.canRead(own)) return { top, own, common: own, head: "", grade: "valid" };
  const common = (yield* pointer(visit, own, "commondir")) ?? own;
  const head = yield* textAt(visit, own + "HEAD");
  const isLink = head === undefined && (yield* typeAt(visit, own + "HEAD", false)) === "symlink";
  const valid = (isLink || /^(ref:[ \t\r\n]*refs\/|[\da-f]{40})/i.test(head ?? "")) &&
    (yield* typeAt(visit, common + "objects")) === "dir" &&
    (yield* typeAt(visit, common + "refs")) === "dir";
  const grade = valid ? "valid" : head === undefined ? "empty" : "broken";
  return { top, own, common, head: head ?? "", grade };
}

/** `path` with no links in it, or as it is where that cannot be learned. */
export function* realPathOf(visit: Visit, path: string): Work<string> {
  // Deno resolves a relative path only for a program that may read the working directory.
  const allowed = visit.canRead(path) && (visit.paths.isAbsolute(path) || visit.canRead("."));
  if (!allowed || !visit.offers("realPath")) return path;
  const real = yield { op: "realPath", path };
  if (real instanceof Failure) overlook(visit, path, real.reason);
  return typeof real === "string" ? real : path;
}

/** The root's real path, unless only the working directory leads there. Bun names it even then. */
function* wayToRoot(visit: Visit): Work<string> {
  const { path } = visit.dir;
  const real = yield* realPathOf(visit, path);
  if (real === path || visit.paths.isAbsolute(path) || !visit.canRead(real)) return real;
  const [stat] = yield* statAll([real], true);
  return stat instanceof Failure && errnoName(stat.reason) === "EACCES" ? path : real;
}

/** The directories above the root, nearest first, as far as they may be read. */
export function* ancestorsOf(visit: Visit): Work<Ancestor[]> {
  const { paths } = visit;
  const path = yield* wayToRoot(visit);
  // The top is a drive, a share or `/`, which nothing lies above. A relative path has none.
  const top = (paths.windows ? WINDOWS_TOP : /^\//).exec(path)?.[0] ?? "";
  const separator = paths.windows ? "\\" : "/";
  const names = path.slice(top.length).split(paths.windows ? /[\\/]/ : "/").filter(Boolean);
  const ancestors: Ancestor[] = [];
  for (let child; paths.isName(child = names.pop()) && child !== ".git";) {
    const prefix = top + names.map((name) => name + separator).join("");
    if (!visit.canRead(prefix || ".")) break;
    ancestors.push({ prefix, child });
  }
  return ancestors;
}
