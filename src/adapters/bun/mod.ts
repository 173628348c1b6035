/**
 * The adapter for Bun.
 *
 * @module
 */

import type { FsAdapter } from "../../fs_adapter.ts";
import { requireVersion } from "../builtin.ts";
import { linuxSystem } from "../libc/libc.ts";
import { makeBunAdapter } from "./adapter.ts";
import { LEAST_BUN } from "./version.ts";

/**
 * Makes the adapter that is the default on Bun. On Linux it lists and streams through `bun:ffi` and libc;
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
  requireVersion("Bun", process.versions.bun!, LEAST_BUN);
  const linux = process.platform === "linux";
  return makeBunAdapter(linux ? linuxSystem(process.arch) : undefined);
}
