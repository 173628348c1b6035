/**
 * The adapter for Node, and for anything shaped like `node:fs`.
 *
 * @module
 */

import { show } from "../core/errors.ts";
import type { FsAdapter } from "../fs_adapter.ts";
import { builtin } from "./shared/builtin.ts";
import { nodeCalls } from "./shared/node_calls.ts";
import { fromStats, typeOf } from "./shared/node_values.ts";
import { nodeWorkerCalls } from "./workers/calls.ts";
import { offload } from "./workers/offload.ts";
import { Pool } from "./workers/pool.ts";
import { callText } from "./workers/program.ts";
import { nodeThreads } from "./workers/spawn.ts";

/**
 * An object shaped like `node:fs` or `node:fs/promises`. Its `opendir`, `readFile`, `realpath` and
 * synchronous methods are used where it has them.
 */
export interface NodeFs {
  /** As in `node:fs`. */
  readdir(...args: never[]): unknown;
  /** As in `node:fs`. */
  stat(...args: never[]): unknown;
  /** As in `node:fs`. */
  lstat(...args: never[]): unknown;
}

/**
 * Makes an adapter over `fs`, or over `node:fs` itself. It is the default on Node.
 *
 * @example
 * ```ts
 * import * as fs from "node:fs";
 * import { walk } from "@x/dir-walker";
 * import { nodeAdapter } from "@x/dir-walker/adapters/node";
 *
 * console.log(await walk("src", { fs: nodeAdapter(fs) }).toArray());
 * ```
 */
export function nodeAdapter(fs?: NodeFs): FsAdapter {
  const target = (fs === undefined ? builtin("node:fs") : fs) as typeof import("node:fs");
  for (const method of ["readdir", "stat", "lstat"] as const) {
    if (typeof target?.[method] === "function") continue;
    throw new TypeError(`Cannot make an adapter of ${show(fs)}: it has no ${method}() method`);
  }
  // Windows takes `/` too, and an in-memory `fs` may take nothing else; but `\` must be known as a
  // separator there, or a name that holds one could leave the root.
  const separator = globalThis.process?.platform === "win32" ? "\\" : "/";
  const plain: FsAdapter = { ...nodeCalls(target, true), separator };
  if (fs !== undefined || "Deno" in globalThis) return plain;

  plain.canRead = (path) => process.permission?.has("fs.read", path) ?? true;
  // Node's thread pool lists as fast as workers would, but a stat before every listing would cost
  // half as much time again, so only a walk's first directories get one.
  const pool = new Pool(nodeThreads(() => callText(nodeWorkerCalls, fromStats, typeOf)));
  return offload(plain, pool, { threshold: 2048, probes: 64 });
}
