/**
 * The command line: `deno run --allow-read jsr:@x/dir-walker/cli --help`. It runs only as a
 * program's entry point, and exports nothing.
 *
 * @module
 */

import { run } from "./run.ts";

/** For Node 20, which has no `import.meta.main`. */
function isEntryPoint(): boolean {
  const { realpathSync } = process.getBuiltinModule("node:fs");
  const { pathToFileURL } = process.getBuiltinModule("node:url");
  try {
    return pathToFileURL(realpathSync(process.argv[1])).href === import.meta.url;
  } catch {
    return false;
  }
}

if (import.meta.main ?? isEntryPoint()) run();
