/**
 * A file system held in an object, for tests and examples.
 *
 * @module
 */

import { classOf, PosixError, show } from "../core/errors.ts";
import type { DirEntry, FsAdapter, Stat } from "../fs_adapter.ts";
import { codecs } from "../text/codecs.ts";
import { segmentsOf } from "./segments.ts";

/** A directory: a nested object is a subdirectory, and a string is a file's content. */
export interface MemoryTree {
  /** A child, by its name. */
  [name: string]: MemoryTree | string;
}

/**
 * Makes an adapter over `tree`, whose top is both `.` and `/`. The object is not copied, so later
 * changes to it are seen.
 *
 * @example
 * ```ts
 * import { walkSync } from "@x/dir-walker";
 * import { memoryAdapter } from "@x/dir-walker/adapters/memory";
 *
 * const fs = memoryAdapter({ src: { "main.ts": "export {};" }, "README.md": "" });
 * for (const entry of walkSync(".", { fs })) console.log(entry.path);
 * ```
 */
export function memoryAdapter(tree: MemoryTree): FsAdapter {
  if (!isTree(tree)) {
    const reason = "it must be an object whose properties are the names";
    throw new TypeError(`Cannot make a memory adapter of ${describe(tree)}: ${reason}`);
  }
  const encoder = new (codecs().TextEncoder)();

  const find = (path: string): MemoryTree | string => {
    let node: MemoryTree | string = tree;
    for (const name of segmentsOf(path)) {
      if (typeof node === "string") throw new PosixError("ENOTDIR");
      if (!Object.hasOwn(node, name)) throw new PosixError("ENOENT");
      node = node[name];
      if (typeof node !== "string" && !isTree(node)) {
        throw new PosixError("EINVAL", `it is ${describe(node)}, not a string or a plain object`);
      }
    }
    return node;
  };
  const readDirSync = (path: string): DirEntry[] => {
    const node = find(path);
    if (typeof node === "string") throw new PosixError("ENOTDIR");
    return Object.keys(node).map((name) => ({
      name,
      type: typeof node[name] === "string" ? "file" : isTree(node[name]) ? "dir" : "unknown",
    }));
  };
  const statSync = (path: string): Stat => {
    const node = find(path);
    return typeof node === "string"
      ? { type: "file", size: encoder.encode(node).length }
      : { type: "dir", size: 0 };
  };
  const readFileSync = (path: string): Uint8Array => {
    const node = find(path);
    if (typeof node !== "string") throw new PosixError("EISDIR");
    return encoder.encode(node);
  };
  const realPathSync = (path: string): string => {
    find(path);
    return "/" + segmentsOf(path).join("/");
  };

  return {
    readDir: promised(readDirSync),
    stat: promised(statSync),
    readFile: promised(readFileSync),
    realPath: promised(realPathSync),
    readDirSync,
    statSync,
    readFileSync,
    realPathSync,
  };
}

/** What has its contents elsewhere than in properties, as a `Map` does, is no empty directory. */
function isTree(value: unknown): value is MemoryTree {
  if (typeof value !== "object" || value === null) return false;
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return false;
  return ["Object", "Module"].includes(classOf(value)) || Object.keys(value).length > 0;
}

function describe(value: unknown): string {
  const words = show(value);
  return words === "an object" ? `an instance of ${classOf(value)}` : words;
}

function promised<T>(call: (path: string) => T): (path: string) => Promise<T> {
  return (path) => new Promise((resolve) => resolve(call(path)));
}
