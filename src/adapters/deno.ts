/**
 * The adapter for Deno.
 *
 * @module
 */

import type { FsAdapter } from "../fs_adapter.ts";
import { type DenoApi, denoCalls, fromFileInfo } from "./shared/deno_calls.ts";
import { unpackListing } from "./shared/packed.ts";
import { denoWorkerCalls } from "./workers/calls.ts";
import { offload } from "./workers/offload.ts";
import { Pool } from "./workers/pool.ts";
import { callText } from "./workers/program.ts";
import { webThreads } from "./workers/spawn.ts";

/**
 * Makes the adapter that is the default on Deno. It needs only read permission for the tree.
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
  const calls = (): string => callText(denoWorkerCalls, "Deno", fromFileInfo);
  return offload(denoCalls(deno), new Pool(webThreads(calls)), {
    threshold: 512,
    unpack: unpackListing,
    // `readDirSync` cannot stop half-way, and a stat before each one would cost some 15%.
    probes: 64,
  });
}
