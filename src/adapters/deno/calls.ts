/** The plain adapter over Deno's own file calls. */

import { PosixError } from "../../core/errors.ts";
import { hasDotDot } from "../../text/dot_dot.ts";
import { hasStrayBytes } from "../../text/names.ts";
import type { DirEntry, FsAdapter, Listing, ListingSync, Stat } from "../../fs_adapter.ts";
import { pathToBytes } from "../../path_to_bytes.ts";
import { WINDOWS } from "../host.ts";
import { type Binding, streamIn } from "../libc/binding.ts";
import { notVanished, Suspects, unreachable } from "../lost_bytes.ts";
import { respell } from "../respell.ts";
import { isHuge, sample, streamOfEach } from "../streams.ts";
import type { Pool } from "../workers/pool.ts";
import { blankStat, unboxed } from "../stat_shape.ts";
import type { DenoApi, DenoDirEntry, FileInfo } from "./api.ts";
import { hasAllRights } from "./blocking.ts";
import { endsAsDirectory, withoutLinks } from "./exact_path.ts";
import { listedType } from "./lister.ts";
import { limiter, MAX_OPENINGS, MAX_SLOW_OPENINGS } from "./openings.ts";
import { literal, MISREAD } from "./windows_path.ts";

function fromFileInfo(info: FileInfo): Stat {
  let type: Stat["type"] = "unknown";
  if (info.isFile) type = "file";
  else if (info.isDirectory) type = "dir";
  else if (info.isSymlink) type = "symlink";
  else if (info.isFifo) type = "fifo";
  else if (info.isSocket) type = "socket";
  else if (info.isBlockDevice) type = "block";
  else if (info.isCharDevice) type = "char";
  const stat = blankStat(type);
  stat.size = unboxed(info.size);
  stat.mtimeMs = info.mtime?.getTime();
  stat.atimeMs = info.atime?.getTime();
  stat.ctimeMs = info.ctime?.getTime();
  stat.birthtimeMs = info.birthtime?.getTime();
  stat.mode = unboxed(info.mode ?? undefined);
  stat.uid = unboxed(info.uid ?? undefined);
  stat.gid = unboxed(info.gid ?? undefined);
  stat.nlink = unboxed(info.nlink ?? undefined);
  stat.dev = unboxed(info.dev);
  stat.ino = unboxed(info.ino ?? undefined);
  stat.rdev = unboxed(info.rdev ?? undefined);
  stat.blksize = unboxed(info.blksize ?? undefined);
  stat.blocks = unboxed(info.blocks ?? undefined);
  return stat;
}

function mustBeDirectory(path: string): boolean {
  return !WINDOWS && endsAsDirectory(path);
}

function follows(path: string, options?: { follow?: boolean }): boolean {
  return options?.follow || mustBeDirectory(path);
}

/** The stat of `path`, for which Deno gave `info`. */
function statOf(path: string, info: FileInfo): Stat {
  const stat = fromFileInfo(info);
  if (stat.type !== "dir" && mustBeDirectory(path)) throw new PosixError("ENOTDIR");
  return stat;
}

/** `libcFor` gives libc where it may list a path. `hopeless` is a quick way to know that it will not. */
export function denoCalls(
  deno: DenoApi,
  pool: Pool,
  libcFor: (path: string) => Binding | undefined,
  hopeless: () => boolean,
): FsAdapter {
  const reachable = (path: string): string => {
    // Deno would pass U+FFFD for a stray byte, and so reach some other entry.
    if (!WINDOWS && hasStrayBytes(path)) throw unreachable();
    return MISREAD?.test(path) ? literal(path, canRead) : path;
  };
  const canRead = (path: string): boolean =>
    deno.permissions.querySync({ name: "read", path }).state === "granted";
  const exact = async (path: string): Promise<string> => {
    const steps = withoutLinks(path, canRead);
    let step = steps.next();
    while (!step.done) step = steps.next(await deno[step.value[0]](step.value[1]));
    return step.value;
  };
  const exactSync = (path: string): string => {
    const steps = withoutLinks(path, canRead);
    let step = steps.next();
    while (!step.done) step = steps.next(deno[`${step.value[0]}Sync`](step.value[1]));
    return step.value;
  };
  // Windows itself takes `..` as text.
  const inexact = (path: string): boolean => !WINDOWS && hasDotDot(path);
  const attempt = async <T>(path: string, call: (path: string) => Promise<T>): Promise<T> => {
    let used = path;
    try {
      if (inexact(used = reachable(path))) used = await exact(path);
      return await call(used);
    } catch (error) {
      throw translate(respell(error, used, path), path);
    }
  };
  const attemptSync = <T>(path: string, call: (path: string) => T): T => {
    let used = path;
    try {
      if (inexact(used = reachable(path))) used = exactSync(path);
      return call(used);
    } catch (error) {
      throw translate(respell(error, used, path), path);
    }
  };
  const inTurn = limiter();
  // A worker's start leaves room for `few` more to open. A stream may open long after its turn has
  // come, so there are never more of those.
  const few = (): number => MAX_OPENINGS;
  const most = (): number => pool.widened ? MAX_SLOW_OPENINGS : MAX_OPENINGS;
  // Asking takes longer than a stat, so after a yes it is put off until libc is about to be used.
  let hadAllRights = false;
  const looksHuge = (path: string): Promise<boolean> =>
    deno.stat(path).then((info) => isHuge(fromFileInfo(info)), () => false);
  /**
   * A worker streams through libc three times as fast as `Deno.readDir` does, so it is used if one
   * is `running`. For a huge directory a walk starts one. `openDir` does not: it would delay the
   * first entry by some 35 ms.
   */
  const streamFast = async (path: string, running: boolean): Promise<Listing | undefined> => {
    const hopeful = (running || pool.retained) && !hopeless() && (hadAllRights ||= hasAllRights());
    if (!hopeful || !(running || await looksHuge(path))) return undefined;
    const libc = (hadAllRights = hasAllRights()) && libcFor(path);
    if (!libc) return undefined;
    const opened = await libc.openIn(pool, path);
    return opened && streamIn(pool, opened, restater(), () => whole(deno, path));
  };
  const list = async (path: string, streamed: boolean | undefined): Promise<Listing> => {
    if (streamed) return await streamFast(path, pool.ready > 0) ?? stream(deno, path);
    const source = await stream(deno, path);
    const listing = await sample(source);
    const faster = !Array.isArray(listing) && await streamFast(path, false);
    if (faster) await source.return!().catch(() => {});
    return faster || listing;
  };

  return {
    separator: WINDOWS ? "\\" : "/",
    readDir: (path, options) =>
      attempt(
        path,
        (path) => inTurn(options?.stream ? few : most, () => list(path, options?.stream)),
      ),
    stat: (path, options) =>
      attempt(path, follows(path, options) ? deno.stat : deno.lstat)
        .then((info) => statOf(path, info)),
    readDirSync: (path, options) =>
      attemptSync(path, (path) => listSync(deno, path, libcFor(path), options?.stream)),
    statSync: (path, options) =>
      statOf(path, attemptSync(path, follows(path, options) ? deno.statSync : deno.lstatSync)),
    readFile: (path) => attempt(path, (path) => inTurn(most, () => deno.readFile(path))),
    readFileSync: (path) => attemptSync(path, deno.readFileSync),
    realPath: (path) => attempt(path, deno.realPath),
    realPathSync: (path) => attemptSync(path, deno.realPathSync),
    canRead,
  };
}

/** Deno's own error, with a POSIX code. */
function translate(error: unknown, path: string): unknown {
  const { name } = error as Error;
  if (name === "NotCapable") return Object.assign(error as Error, { code: "EACCES" });
  // On Windows it comes with ENOENT.
  if (name === "NotADirectory") return Object.assign(error as Error, { code: "ENOTDIR" });
  return notVanished(error, path);
}

/** Gives what converts the entries of one listing. */
function converter(): (entry: DenoDirEntry) => DirEntry {
  const suspects = new Suspects();
  return (entry) => {
    const { name } = entry;
    return name.includes("\ufffd") ? suspects.entry(name) : { name, type: listedType(entry) };
  };
}

/** Gives what names the entries of one listing from libc, which has every byte, as Deno would have. */
function restater(): (entries: DirEntry[]) => DirEntry[] {
  const suspects = new Suspects();
  const restate = (entry: DirEntry): DirEntry => {
    const { name } = entry;
    if (name.isWellFormed() && !name.includes("\ufffd")) return entry;
    return suspects.entry(new TextDecoder("utf-8", { ignoreBOM: true }).decode(pathToBytes(name)));
  };
  return (entries) => entries.map(restate);
}

function listSync(deno: DenoApi, path: string, libc?: Binding, stream?: boolean): ListingSync {
  const exact = libc?.listSync(path, stream, restater());
  if (exact !== undefined) return exact;
  return Array.from(deno.readDirSync(path), converter());
}

function stream(deno: DenoApi, path: string): ReturnType<typeof streamOfEach> {
  return streamOfEach(deno.readDir(path)[Symbol.asyncIterator](), converter());
}

async function whole(deno: DenoApi, path: string): Promise<DirEntry[]> {
  const batches = [];
  for await (const batch of await stream(deno, path)) batches.push(batch);
  return batches.flat();
}
