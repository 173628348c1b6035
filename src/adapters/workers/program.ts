/**
 * What runs inside a worker. The program is the text of these functions, so it needs no file, no
 * permission and no bundler setting. Each must therefore stand alone: it takes what it needs as
 * arguments, and declares inner functions only as methods, which no bundler wraps in a helper.
 */

import { ENTRY_TYPES } from "../../core/listing.ts";
import type { Stat } from "../../fs_adapter.ts";
import { packStat, STAT_WIDTH } from "../shared/packed.ts";

export type Op = "list" | "read" | "lstat" | "stat";

/**
 * A batch of calls of one kind: the {@linkcode Op} and its paths, or for `read` descriptors, joined
 * by NUL. One string crosses between threads far faster than an array does.
 */
export type Request = string;

/**
 * One result for each call: packed stats, or the texts that {@linkcode Calls} gave, joined by NUL.
 * A call that threw gives a stat of NaNs, or {@linkcode FAILED}.
 */
export type Reply = string | Float64Array;

export const FAILED = "!";

/** What `list` gives for a directory that should be streamed, and `read` at the end. */
export const NOTHING = "null";

/** A runtime's synchronous calls. They may throw: the plain call is then made, and reports why. */
export interface Calls {
  stat(path: string, follow: boolean): Stat;
  /** A packed listing, or `null` for a directory that should be streamed instead. */
  list?(path: string): string | null;
  read?(fd: number): string | null | number;
}

interface Port {
  postMessage(message: Reply | null): void;
  addEventListener(type: "message", listener: (event: { data: Request }) => void): void;
}

function serve(
  port: Port,
  calls: Calls,
  pack: typeof packStat,
  types: readonly string[],
  width: number,
): void {
  port.addEventListener("message", ({ data }) => {
    const [op, ...targets] = data.split("\0");
    const stats = op.endsWith("stat") && new Float64Array(targets.length * width).fill(NaN);
    const texts = targets.map((target, i) => {
      try {
        if (stats) return pack(calls.stat(target, op === "stat"), types, stats, i * width);
        return `${op === "read" ? calls.read!(+target) : calls.list!(target)}`;
      } catch {
        return "!";
      }
    });
    port.postMessage(stats || texts.join("\0"));
  });
  port.postMessage(null);
}

/** The source text of a call of `fn`, whose arguments are source text too. */
export function callText(fn: (...args: never[]) => unknown, ...args: unknown[]): string {
  return `(${fn})(${args.join(",")})`;
}

/** A worker's whole program, from the text of its port and of its {@linkcode Calls}. */
export function programText(port: string, calls: string): string {
  return callText(serve, port, calls, packStat, JSON.stringify(ENTRY_TYPES), STAT_WIDTH);
}
