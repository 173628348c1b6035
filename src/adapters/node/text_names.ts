/**
 * Node gives a name's exact bytes twice as fast in a Latin-1 string as in a `Buffer`. But where the
 * file system gives no type, it calls `lstat` with that string, which is then another name. So a
 * listing is streamed as text only where every entry is sure to have its type.
 */

import type { Dir, Dirent } from "node:fs";
import { HUGE_DIRECTORY_BYTES } from "../../core/directory.ts";
import { ONE_BY_ONE } from "../node_fs/dir_stream.ts";
import { invoke } from "../node_fs/invoke.ts";
import { isLocal } from "../node_fs/lister.ts";
import { nativePath } from "../node_fs/values.ts";

type Fs = typeof import("node:fs");

/** A local file system gives types for all names or for none. With none, this is of a subclass. */
function cameTyped(fs: Fs, dirent: Dirent | null): boolean {
  return dirent?.constructor === fs.Dirent;
}

/** Whether `path` may be streamed as text, and is large enough for that to be worth asking. */
export async function streamsAsText(fs: Fs, path: string): Promise<boolean> {
  try {
    const native = nativePath(path);
    const { size } = await invoke<{ size: number }>(fs, "stat", native);
    if (size < HUGE_DIRECTORY_BYTES || !isLocal(await invoke(fs, "statfs", native))) return false;
    const dir = await invoke<Dir>(fs, "opendir", native, ONE_BY_ONE);
    return cameTyped(fs, await dir.read().finally(() => dir.close()));
  } catch {
    return false;
  }
}

/** The synchronous twin of {@linkcode streamsAsText}. */
export function streamsAsTextSync(fs: Fs, path: string): boolean {
  let dir: Dir | undefined;
  try {
    const native = nativePath(path);
    return fs.statSync(native).size >= HUGE_DIRECTORY_BYTES && isLocal(fs.statfsSync(native)) &&
      cameTyped(fs, (dir = fs.opendirSync(native, ONE_BY_ONE)).readSync());
  } catch {
    return false;
  } finally {
    dir?.closeSync();
  }
}
