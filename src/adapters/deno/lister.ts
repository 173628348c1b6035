import { Batch } from "../../core/batch.ts";
import type { EntryType } from "../../fs_adapter.ts";
import type { ListerSync } from "../readers/lister.ts";
import type { DenoApi, DenoDirEntry } from "./api.ts";

/** Only a stat tells a FIFO from a socket or a device. */
export function listedType({ isFile, isDirectory, isSymlink }: DenoDirEntry): EntryType {
  return isFile ? "file" : isDirectory ? "dir" : isSymlink ? "symlink" : "unknown";
}

/** What fails, or has a name that may have lost a byte, is handed back. It has no way to stream. */
export function denoListerSync(deno: DenoApi): ListerSync {
  return (path) => {
    if (!path.isWellFormed()) return "careful";
    const names: string[] = [];
    const types: EntryType[] = [];
    try {
      for (const entry of deno.readDirSync(path)) {
        if (entry.name.includes("\ufffd")) return "careful";
        names.push(entry.name);
        types.push(listedType(entry));
      }
    } catch {
      return "careful";
    }
    return new Batch(names, types);
  };
}
