/**
 * The adapter for a browser's file system handles.
 *
 * @module
 */

import { isGone, PosixError, show } from "../core/errors.ts";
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

type Children = AsyncIterator<{ name: string; kind: "file" | "directory" }, undefined>;

const CODES: Record<string, string> = {
  NotFoundError: "ENOENT",
  TypeMismatchError: "ENOTDIR",
  NoModificationAllowedError: "EACCES",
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

  // Only a listing tells a top that has gone from one that lacks a name, and the browser reads all of
  // it. So the top is taken on trust until something is missing, and then a child vouches for it.
  let doubted = false;
  let child: string | undefined;
  const checkTop = async (): Promise<undefined> => {
    if (!doubted || (child && await fileAt(child).then(() => true, () => false))) return;
    try {
      const children = childrenOf(handle);
      child = (await children.next()).value?.name;
      await children.return?.();
    } catch (error) {
      if (isGone(translate(error))) throw error;
    }
  };

  const noted = (cause: unknown): Error => {
    const error = translate(cause);
    doubted ||= isGone(error);
    return error;
  };
  const translated = <T>(call: (path: string) => Promise<T>) => (path: string): Promise<T> =>
    call(path).catch((cause) => Promise.reject(noted(cause)));

  /** The file at `path`, or `undefined` if a directory is there. */
  const fileAt = async (path: string): Promise<File | undefined> => {
    const names = segmentsOf(path);
    const name = names.pop();
    if (name === undefined) return await checkTop();
    const parent = await directoryAt(names);
    try {
      return await (await parent.getFileHandle(name)).getFile();
    } catch (error) {
      if ((error as Error).name !== "TypeMismatchError") throw error;
      await parent.getDirectoryHandle(name);
    }
  };

  return {
    readDir: translated(async (path: string) =>
      await streamOfEach(
        childrenOf(await directoryAt(segmentsOf(path))),
        ({ name, kind }) => ({ name, type: kind === "file" ? "file" : "dir" }),
        noted,
      )
    ),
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
  // Chromium gives this one where the system refuses to let it read, and words it as a failed write.
  const reason = name === "NoModificationAllowedError" ? undefined : message;
  return new PosixError(CODES[name] ?? "EIO", reason, { cause });
}

/** Some versions of the DOM library leave `values()` out of the type. */
function childrenOf(directory: WebDirectoryHandle): Children {
  return (directory as unknown as { values(): Children }).values();
}
