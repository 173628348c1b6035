import { Batch } from "../../core/batch.ts";
import type { EntryType } from "../../fs_adapter.ts";
import type { ListerSync } from "../readers/lister.ts";
import type { DenoApi } from "./api.ts";

/** What fails, or has a name that may have lost a byte, is handed back. It has no way to stream. */
export function denoListerSync(deno: DenoApi): ListerSync {
  return (path) => {
    if (!path.isWellFormed()) return "careful";
    const names: string[] = [];
    const types: EntryType[] = [];
    try {
      for (const { name, isFile, isDirectory, isSymlink } of deno.readDirSync(path)) {
        if (name.includes("\ufffd")) return "careful";
        names.push(name);
        types.push(isFile ? "file" : isDirectory ? "dir" : isSymlink ? "symlink" : "unknown");
      }
    } catch {
      return "careful";
    }
    return new Batch(names, types);
  };
}
