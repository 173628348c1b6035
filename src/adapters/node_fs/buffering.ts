/**
 * Node reads a `Dir` into a buffer. If a signal interrupts that, libuv empties the buffer and reads
 * on, so the names that were in it are lost with no error. A buffer of one has none to lose. It costs
 * an async stream a trip to the thread pool for each name, so it is used only where that can happen.
 */

import type { Stat } from "../../fs_adapter.ts";
import { NODE } from "../host.ts";
import { invoke } from "./invoke.ts";
import { BELIEF_MS } from "./lister.ts";
import { nativePath } from "./values.ts";

type Fs = typeof import("node:fs");

/** The `statfs` types of FUSE, whose server is told of signals, and of SMB 1 and later. */
const INTERRUPTIBLE = [0x65735546, 0xff534d42, 0xfe534d42];

/** The last answer for each `fs`. To ask is a round trip on a network's file system. */
const last = new WeakMap<Fs, { dev: Stat["dev"]; safe: boolean; until: number }>();

function recall(fs: Fs, method: keyof Fs, stat: Stat | undefined): boolean | undefined {
  if (!NODE || process.platform !== "linux" || typeof fs[method] !== "function") return true;
  const known = last.get(fs);
  return known && known.dev === stat?.dev && Date.now() < known.until ? known.safe : undefined;
}

function learn(fs: Fs, stat: Stat | undefined, { type }: { type: number }): boolean {
  const safe = !INTERRUPTIBLE.includes(type >>> 0);
  if (stat !== undefined) last.set(fs, { dev: stat.dev, safe, until: Date.now() + BELIEF_MS });
  return safe;
}

/** Whether `path`, which has this `stat`, may be read many names at a time. */
export async function mayBuffer(fs: Fs, path: string, stat: Stat | undefined): Promise<boolean> {
  try {
    return recall(fs, "statfs", stat) ??
      learn(fs, stat, await invoke(fs, "statfs", nativePath(path)));
  } catch {
    return false;
  }
}

/** The synchronous twin of {@linkcode mayBuffer}. */
export function mayBufferSync(fs: Fs, path: string, stat: Stat | undefined): boolean {
  try {
    return recall(fs, "statfsSync", stat) ?? learn(fs, stat, fs.statfsSync(nativePath(path)));
  } catch {
    return false;
  }
}
