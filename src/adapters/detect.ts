import type { FsAdapter } from "../fs_adapter.ts";
import { bunAdapter } from "./bun/mod.ts";
import { denoAdapter } from "./deno/mod.ts";
import { nodeAdapter } from "./node/mod.ts";

let detected: FsAdapter | undefined;

/** The running runtime's adapter. Walks share it, and so share its workers. */
export function defaultAdapter(): FsAdapter {
  return detected ??= detect();
}

function detect(): FsAdapter {
  // Deno and Bun also pose as Node, so they come first.
  if ("Deno" in globalThis) return denoAdapter();
  if ("Bun" in globalThis) return bunAdapter();
  if (typeof process === "object" && process.versions?.node) return nodeAdapter();
  throw new TypeError(
    "Cannot find a file system in this runtime: pass the fs option, such as webAdapter(handle)",
  );
}
