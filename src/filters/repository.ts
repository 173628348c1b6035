/** Finds a repository's files through the adapter, and never asks for what a sandbox forbids. */

import type { Work } from "../core/call.ts";
import { isGone, PosixError } from "../core/errors.ts";
import type { Visit } from "../core/filters.ts";
import { bytesToPath } from "../text/names.ts";
import { statAll, unwrap } from "../core/reader.ts";
import type { Stat } from "../fs_adapter.ts";

const MAX_FILE_BYTES = 8 * 1024 * 1024;

/** `\\?\UNC\server\share\`, `\\server\share\` or `\\?\C:\`, `C:\`, `C:` or `\`. */
const WINDOWS_TOP = /^([\\/]{2}(\?[\\/]UNC[\\/])?[^\\/]+[\\/][^\\/]+|[a-z]:|(?=[\\/]))[\\/]?/i;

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

function* typeAt(visit: Visit, path: string): Work<Stat["type"] | undefined> {
  try {
    return visit.canRead(path) ? (yield* statOf(path, true)).type : undefined;
  } catch {
    return undefined; // Git, too, takes a `.git` that it cannot look at for no repository.
  }
}

/** The path that the one-line file `prefix + name` points to, as a prefix. */
function* pointer(visit: Visit, prefix: string, name: string): Work<string | undefined> {
  if ((yield* typeAt(visit, prefix + name)) !== "file") return undefined;
  try {
    const text = bytesToPath((yield* readSmallFile(prefix + name, true))!);
    const target = (name === ".git" ? /^gitdir: (.+)/ : /^(.+)/).exec(text)?.[1];
    return target &&
      `${/^([\\/]|[a-z]:)/i.test(target) ? "" : prefix}${target}${visit.paths.separator}`;
  } catch {
    return undefined;
  }
}

/**
 * If the directory at `prefix` is the top of a repository, the path of its `info/exclude`. With
 * `strict`, a `.git` that has no HEAD does not count.
 */
export function* excludeFileOf(
  visit: Visit,
  prefix: string,
  strict: boolean,
): Work<string | undefined> {
  const { separator } = visit.paths;
  // In a linked worktree or a submodule, `.git` is a file that names the real directory.
  const gitDir = (yield* typeAt(visit, prefix + ".git")) === "dir"
    ? prefix + ".git" + separator
    : yield* pointer(visit, prefix, ".git");
  if (gitDir === undefined || (strict && !(yield* typeAt(visit, gitDir + "HEAD")))) return;
  return ((yield* pointer(visit, gitDir, "commondir")) ?? gitDir) + `info${separator}exclude`;
}

/** The directories above the root, nearest first, as far as they may be read. */
export function* ancestorsOf(visit: Visit): Work<Ancestor[]> {
  const { paths, dir } = visit;
  const absolute = /^([\\/]|[a-z]:)/i.test(dir.path);
  let path = dir.path;
  // Deno resolves a relative path only for a program that may read the working directory.
  if (visit.offers("realPath") && (absolute || visit.canRead("."))) {
    try {
      path = unwrap<string>(yield { op: "realPath", path });
    } catch {
      // The path as given still names some of them.
    }
  }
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
