import { batchOf, type Item, itemOf } from "../../core/batch.ts";
import type { EntryType } from "../../fs_adapter.ts";
import { NO_NAME } from "../../text/windows_names.ts";
import { WINDOWS } from "../host.ts";
import type { ListerSync } from "../readers/lister.ts";
import type { DenoApi, DenoDirEntry } from "./api.ts";
import { MISREAD } from "./windows_path.ts";

/** Only a stat tells a FIFO from a socket or a device. */
export function listedType(entry: DenoDirEntry): EntryType {
  return entry.isFile
    ? "file"
    : entry.isDirectory
    ? "dir"
    : entry.isSymlink
    ? "symlink"
    : "unknown";
}

/** What fails, or has a name that may be misread, is handed back. It has no way to stream. */
export function denoListerSync(deno: DenoApi): ListerSync {
  return (path) => {
    if (!path.isWellFormed() || MISREAD?.test(path)) return "careful";
    const items: Item[] = [];
    try {
      for (const entry of deno.readDirSync(path)) {
        const { name } = entry;
        if (name.includes("\ufffd") || (WINDOWS && NO_NAME.test(name))) return "careful";
        items.push(itemOf(name, listedType(entry)));
      }
    } catch {
      return "careful";
    }
    return batchOf(items);
  };
}
