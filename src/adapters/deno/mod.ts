/**
 * The adapter for Deno.
 *
 * @module
 */

import type { FsAdapter } from "../../fs_adapter.ts";
import { requireVersion } from "../builtin.ts";
import { makeDenoAdapter } from "./adapter.ts";
import type { DenoApi } from "./api.ts";

/**
 * Makes the adapter that is the default on Deno. It needs only read permission for the tree. On
 * Linux it is faster where the program has been granted FFI and unrestricted reading.
 *
 * @example
 * ```ts
 * import { walk } from "@x/dir-walker";
 * import { denoAdapter } from "@x/dir-walker/adapters/deno";
 *
 * if ("Deno" in globalThis) console.log(await walk("src", { fs: denoAdapter() }).toArray());
 * ```
 */
export function denoAdapter(): FsAdapter {
  const deno = (globalThis as { Deno?: unknown }).Deno as DenoApi | undefined;
  if (deno === undefined) throw new TypeError("Cannot use denoAdapter(): this is not Deno");
  // Before that, `Deno.readDir` does not stream, and drops names that are not UTF-8.
  requireVersion("Deno", deno.version.deno, "2.8.3");
  return makeDenoAdapter(deno);
}
