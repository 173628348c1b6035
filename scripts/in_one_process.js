// @ts-check
// Runs the `node:test` files that it is given. `node --test` starts a process for each, and so loads
// and warms up the same code dozens of times; Node 20 has no flag against that.

import process from "node:process";
import { pathToFileURL } from "node:url";

for (const path of process.argv.slice(2)) await import(pathToFileURL(path).href);
