/**
 * The adapter for a browser's file system handles.
 *
 * @module
 */

import { isGone, PosixError, show } from "../core/errors.ts";
import type { FsAdapter } from "../fs_adapter.ts";
import { segmentsOf } from "./segments.ts";
import { Directories, type Find } from "./web/directories.ts";
import { translate } from "./web/errors.ts";
import { childrenOf, type WebDirectoryHandle } from "./web/handle.ts";
import { checkPresent, list } from "./web/listing.ts";

export type { WebDirectoryHandle };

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
  const directories = new Directories(handle);

  // Only a listing tells a top that has gone from one that lacks a name, and the browser reads all of
  // it. So the top is taken on trust until something is missing, and then a child vouches for it.
  let doubted = false;
  let child: string | undefined;
  const checkTop = async (find: Find): Promise<undefined> => {
    if (!doubted || (child && await fileAt([child], find).then(() => true, () => false))) return;
    try {
      const children = childrenOf(handle);
      child = (await children.next()).value?.name;
      await children.return?.();
      if (child === undefined) await checkPresent(handle);
    } catch (error) {
      if (isGone(translate(error))) throw error;
    }
  };

  const noted = (cause: unknown): Error => {
    const error = translate(cause);
    doubted ||= isGone(error);
    return error;
  };
  const byPath = <T>(call: (names: string[], find: Find) => Promise<T>) => (path: string) =>
    directories.use((find) => call(segmentsOf(path), find))
      .catch((cause) => Promise.reject(noted(cause)));

  /** The file that `names` lead to, or `undefined` if a directory is there. */
  const fileAt = async (names: string[], find: Find): Promise<File | undefined> => {
    const name = names.at(-1);
    if (name === undefined) return await checkTop(find);
    const parent = await find(names.slice(0, -1));
    try {
      return await (await parent.getFileHandle(name)).getFile();
    } catch (error) {
      if ((error as Error).name !== "TypeMismatchError") throw error;
      await parent.getDirectoryHandle(name);
    }
  };

  return {
    readDir: byPath(async (names, find) => await list(await find(names), noted)),
    stat: byPath(async (names, find) => {
      const file = await fileAt(names, find);
      return file
        ? { type: "file", size: file.size, mtimeMs: file.lastModified }
        : { type: "dir", size: 0 };
    }),
    readFile: byPath(async (names, find) => {
      const file = await fileAt(names, find);
      if (file === undefined) throw new PosixError("EISDIR");
      return new Uint8Array(await file.arrayBuffer());
    }),
    realPath: byPath(async (names, find) => {
      await fileAt(names, find);
      return "/" + names.join("/");
    }),
  };
}
