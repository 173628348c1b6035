/** `readdir` with nothing around it, for walks that have no workers. */

import type { Dirent } from "node:fs";
import { Batch, bitOf, type Item } from "../../core/batch.ts";
import { HUGE_DIRECTORY_BYTES } from "../../core/directory.ts";
import type { Answer } from "../../core/reader.ts";
import { NO_NAME } from "../../text/windows_names.ts";
import { WINDOWS } from "../host.ts";
import type { Lister, ListerSync, Probe } from "../readers/lister.ts";
import { listedType, nativePath, TYPED } from "./values.ts";

type Fs = typeof import("node:fs");

const CAREFUL: readonly Answer[] = ["careful"];

/** The `statfs` types of ext4, XFS, Btrfs and tmpfs. */
const LOCAL = [0xef53, 0x58465342, 0x9123683e, 0x01021994];

/** One block: a few hundred names at most, which is about what a stream holds. */
const TINY_DIRECTORY_BYTES = 4096;

/** An unmounted device's number goes to the next mount, so what it was is believed this long. */
export const BELIEF_MS = 250;

/** For each device: until when its sizes are believed, or that they are not. */
const believed = new Map<number, number | false>();

function recall(dev: number): boolean | undefined {
  const until = believed.get(dev);
  return until === false ? false : Date.now() < (until ?? 0) || undefined;
}

function learn(dev: number, found: { type: number }): boolean {
  const local = isLocal(found);
  believed.set(dev, local && Date.now() + BELIEF_MS);
  return local;
}

/** Whether it is a local file system that we know. There a directory's size grows with its names. */
export function isLocal(found: { type: number }): boolean {
  return process.platform === "linux" && LOCAL.includes(found.type >>> 0);
}

/** Says whether a small size proves a directory small on the device `dev`, which holds `path`. */
export function believesSizes(
  fs: Fs,
  path: string,
  dev: number,
  done: (yes: boolean) => void,
): void {
  const known = recall(dev);
  if (known !== undefined) return done(known);
  try {
    fs.statfs(nativePath(path), (error, found) => done(!error && learn(dev, found)));
  } catch {
    done(false);
  }
}

/** Whether {@linkcode believesSizes} has yet to say no for `dev`. */
export function mayBelieveSizes(dev: number): boolean {
  return believed.get(dev) !== false;
}

/** How a directory of `size` is handed back, if `probe` finds it too large to list. */
function tooLarge(probe: Probe, size: number): "huge" | "careful" | undefined {
  if (size >= HUGE_DIRECTORY_BYTES) return "huge";
  return probe === "tiny" && size > TINY_DIRECTORY_BYTES ? "careful" : undefined;
}

/** A name that may have lost a byte, came without its type or is none is left to the plain call. */
function answerOf(dirents: Dirent[]): Batch | "careful" {
  // A copy has its full length at once, and a patched `readdir` may want its array again.
  const items = dirents.slice() as unknown[] as Item[];
  let holds = 0;
  for (let at = 0; at < dirents.length; at++) {
    const dirent = dirents[at];
    const { name } = dirent;
    if (name === undefined || name.includes("\ufffd")) return "careful";
    if (WINDOWS && NO_NAME.test(name)) return "careful";
    if (dirent.isFile()) items[at] = name;
    else {
      const type = dirent.isDirectory() ? "dir" : listedType(dirent);
      holds |= bitOf(type);
      items[at] = { name, type, found: undefined };
    }
  }
  return new Batch(items, undefined, holds, items.length);
}

/** Whatever fails is handed back, and the plain call says why. */
export function nodeLister(fs: Fs): Lister {
  const list: Lister = (path, probe, done) => {
    try {
      if (!path.isWellFormed()) throw new Error("The path has to be given as bytes");
      if (probe === undefined) {
        return fs.readdir(path, TYPED, (error, all) => done(error ? CAREFUL : [answerOf(all)]));
      }
      const trust = (yes: boolean): void => yes ? list(path, undefined, done) : done(CAREFUL);
      fs.stat(path, (error, stats) => {
        const refusal = error ? "careful" : tooLarge(probe, stats.size);
        if (refusal !== undefined) done([refusal]);
        else if (probe === "size") trust(true);
        else believesSizes(fs, path, stats.dev, trust);
      });
    } catch {
      Promise.resolve(CAREFUL).then(done);
    }
  };
  return list;
}

/** The synchronous twin of {@linkcode nodeLister}. */
export function nodeListerSync(fs: Fs): ListerSync {
  return (path, probe) => {
    try {
      if (!path.isWellFormed()) return "careful";
      if (probe !== undefined) {
        const { size, dev } = fs.statSync(path);
        const refusal = tooLarge(probe, size);
        if (refusal !== undefined) return refusal;
        if (probe !== "size" && !(recall(dev) ?? learn(dev, fs.statfsSync(path)))) return "careful";
      }
      return answerOf(fs.readdirSync(path, TYPED));
    } catch {
      return "careful";
    }
  };
}
