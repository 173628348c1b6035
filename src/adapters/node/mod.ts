/**
 * The adapter for Node, and for anything shaped like `node:fs`.
 *
 * @module
 */

import { show } from "../../core/errors.ts";
import type { FsAdapter } from "../../fs_adapter.ts";
import { builtin } from "../builtin.ts";
import { bunFs } from "../bun/fs.ts";
import { NODE, WINDOWS } from "../host.ts";
import { persistent } from "../interrupts.ts";
import { nodeCalls } from "../node_fs/calls.ts";
import { makeNodeAdapter } from "./adapter.ts";
import { onDeno } from "./on_deno.ts";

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
  const given = (fs === undefined ? builtin("node:fs") : fs) as typeof import("node:fs");
  for (const method of ["readdir", "stat", "lstat"] as const) {
    if (typeof given?.[method] === "function") continue;
    throw new TypeError(`Cannot make an adapter of ${show(fs)}: it has no ${method}() method`);
  }
  const target = isBuns(given) ? bunFs(given) : given;
  // Windows takes `/` too, and an in-memory `fs` may take nothing else; but `\` must be known as a
  // separator there, or a name that holds one could leave the root.
  const calls = nodeCalls(target, true);
  const plain: FsAdapter = { ...NODE ? calls : persistent(calls), separator: WINDOWS ? "\\" : "/" };
  if ("Deno" in globalThis) return onDeno(plain);
  return fs !== undefined ? plain : makeNodeAdapter(target, plain);
}

/** Whether `fs` is Bun's own `node:fs`, however it was imported. */
function isBuns(fs: object): boolean {
  return "Bun" in globalThis && [fs, Reflect.get(fs, "default")].includes(builtin("node:fs"));
}
