/**
 * The command line: `deno run --allow-read jsr:@x/dir-walker/cli --help`. It runs only as a
 * program's entry point, and exports nothing.
 *
 * @module
 */

import { realpathSync } from "node:fs";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { run } from "./run.ts";

/** For Node 20, which has no `import.meta.main`. */
function isEntryPoint(): boolean {
  try {
    return pathToFileURL(realpathSync(process.argv[1])).href === import.meta.url;
  } catch {
    return false;
  }
}

if (import.meta.main ?? isEntryPoint()) run();
