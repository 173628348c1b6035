/**
 * The adapter for a browser's file system handles.
 *
 * @module
 */

import { PosixError, show } from "../core/errors.ts";
import type { FsAdapter } from "../fs_adapter.ts";
import { segmentsOf } from "./segments.ts";
import { streamOfEach } from "./streams.ts";

/** A `FileSystemDirectoryHandle`, as far as a type can say so without the DOM library. */
export interface WebDirectoryHandle {
  /** Always `"directory"`. */
  readonly kind: "directory";
  /** As on `FileSystemDirectoryHandle`. */
  getDirectoryHandle(name: string): Promise<WebDirectoryHandle>;
  /** As on `FileSystemDirectoryHandle`. */
  getFileHandle(name: string): Promise<{ getFile(): Promise<File> }>;
}

/** Some versions of the DOM library leave `values()` out of the type. */
interface Iterated {
  values(): AsyncIterator<{ name: string; kind: "file" | "directory" }>;
}

const CODES: Record<string, string> = {
  NotFoundError: "ENOENT",
  TypeMismatchError: "ENOTDIR",
  NotAllowedError: "EACCES",
  SecurityError: "EACCES",
  TypeError: "EINVAL",
};

/** How many directories' handles are remembered. */
const MAX_HANDLES = 1024;

/**
 * Makes an adapter over the origin-private file system or a picked folder. `handle` is both `.`
 * and `/`. It has no synchronous calls, so it cannot serve `walkSync`.
 *
 * @example
 * ```ts
 * import { walk } from "@x/dir-walker";
 * import { webAdapter, type WebDirectoryHandle } from "@x/dir-walker/adapters/web";
 *
 * // In a page: await list(await navigator.storage.getDirectory())
 * export function list(handle: WebDirectoryHandle): Promise<unknown[]> {
 *   return walk(".", { fs: webAdapter(handle) }).toArray();
 * }
 * ```
 */
export function webAdapter(handle: WebDirectoryHandle): FsAdapter {
  if (handle?.kind !== "directory") {
    throw new TypeError(
      `Cannot make a web adapter of ${show(handle)}: it must be a FileSystemDirectoryHandle`,
    );
  }
  // A handle stands for a path, not for one directory, so a remembered one cannot go stale. Once a
  // file has that path it gives `ENOENT` for `ENOTDIR`, and a walk treats the two alike.
  const parents = new Map<string, WebDirectoryHandle>();
  const directoryAt = async (names: readonly string[]): Promise<WebDirectoryHandle> => {
    const key = names.join("/");
    const known = key === "" ? handle : parents.get(key);
    if (known) return known;
    const found = await (await directoryAt(names.slice(0, -1))).getDirectoryHandle(names.at(-1)!);
    if (parents.size >= MAX_HANDLES) parents.delete(parents.keys().next().value!);
    parents.set(key, found);
    return found;
  };

  /** The file at `path`, or `undefined` if a directory is there. */
  const fileAt = async (path: string): Promise<File | undefined> => {
    const names = segmentsOf(path);
    const name = names.pop();
    if (name === undefined) return undefined;
    const parent = await directoryAt(names);
    try {
      return await (await parent.getFileHandle(name)).getFile();
    } catch (error) {
      if ((error as Error).name !== "TypeMismatchError") throw error;
      await parent.getDirectoryHandle(name);
    }
  };

  return {
    readDir: translated(async (path: string) => {
      const iterator = (await directoryAt(segmentsOf(path)) as unknown as Iterated).values();
      return await streamOfEach(
        iterator,
        ({ name, kind }) => ({ name, type: kind === "file" ? "file" : "dir" }),
        translate,
      );
    }),
    stat: translated(async (path: string) => {
      const file = await fileAt(path);
      return file
        ? { type: "file", size: file.size, mtimeMs: file.lastModified }
        : { type: "dir", size: 0 };
    }),
    readFile: translated(async (path: string) => {
      const file = await fileAt(path);
      if (file === undefined) throw new PosixError("EISDIR");
      return new Uint8Array(await file.arrayBuffer());
    }),
    realPath: translated(async (path: string) => {
      await fileAt(path);
      return "/" + segmentsOf(path).join("/");
    }),
  };
}

/** Gives a `DOMException` its POSIX code. */
function translate(cause: unknown): Error {
  if (cause instanceof PosixError) return cause;
  const { name, message } = cause as Error;
  return new PosixError(CODES[name] ?? "EIO", message, { cause });
}

function translated<T>(call: (path: string) => Promise<T>): (path: string) => Promise<T> {
  return (path) => call(path).catch((cause) => Promise.reject(translate(cause)));
}
