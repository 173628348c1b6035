/** Finds the directory that a link has made one of its own ancestors. */

import type { Stat } from "../fs_adapter.ts";
import { Failure, type Work } from "./call.ts";
import type { Directory } from "./directory.ts";
import { PosixError, show } from "./errors.ts";
import { need, type Plan } from "./plan.ts";
import { statAll } from "./reader.ts";

/** Equal only for the same directory. An ancestor's is looked up when a link first needs it. */
const identities = new WeakMap<Directory, string>();

/** Why `dir` must not be entered, if it must not. */
export function* loopAt(
  dir: Directory,
  plan: Plan,
): Work<{ action: string; cause: unknown } | undefined> {
  const own = yield* identityOf(dir, plan);
  if (own instanceof Failure) return { action: "resolve", cause: own.reason };
  for (let ancestor = dir.parent!; ancestor.depth >= 0; ancestor = ancestor.parent!) {
    if (own !== (identities.get(ancestor) ?? (yield* identityOf(ancestor, plan)))) continue;
    const reason = `it leads back to its ancestor ${show(ancestor.path)}`;
    return { action: "follow link", cause: new PosixError("ELOOP", reason) };
  }
}

function* identityOf(dir: Directory, plan: Plan): Work<string | Failure> {
  const [stat] = dir.size === undefined ? yield* statAll([dir.path], true) : [dir];
  if (stat instanceof Failure) return stat;
  let identity: unknown = inodeOf(stat);
  if (identity === undefined) {
    need(plan, "realPath", "followSymlinks, where stat() gives no exact ino,");
    identity = yield { op: "realPath", path: dir.path };
    if (identity instanceof Failure) return identity;
  }
  identities.set(dir, String(identity));
  return String(identity);
}

/** What tells a directory from all others, and from any path, if `dev` and `ino` are exact. */
export function inodeOf({ dev, ino }: Pick<Stat, "dev" | "ino">): string | undefined {
  return ino && isExact(ino) && isExact(dev ?? 0) ? `\0${dev}:${ino}` : undefined;
}

function isExact(id: Stat["ino"]): boolean {
  return typeof id === "bigint" || Number.isSafeInteger(id);
}
