/**
 * The adapter for Bun.
 *
 * @module
 */

import type { FsAdapter } from "../fs_adapter.ts";
import { bunCalls } from "./shared/bun_calls.ts";
import { libcCandidates } from "./shared/getdents.ts";

/**
 * Makes the adapter that is the default on Bun. On Linux it streams through `bun:ffi` and libc;
 * elsewhere, or if that does not load, every listing is read whole.
 *
 * @example
 * ```ts
 * import { walk } from "@x/dir-walker";
 * import { bunAdapter } from "@x/dir-walker/adapters/bun";
 *
 * if ("Bun" in globalThis) console.log(await walk("src", { fs: bunAdapter() }).toArray());
 * ```
 */
export function bunAdapter(): FsAdapter {
  if (!("Bun" in globalThis)) throw new TypeError("Cannot use bunAdapter(): this is not Bun");
  return bunCalls(libcCandidates());
}
