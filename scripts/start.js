// @ts-check
import { spawnSync } from "node:child_process";
import process from "node:process";
import { BINARIES, install, ROOT } from "./tools.js";

install();
const args = process.argv.slice(2);
// npm has moved to the checkout, but a relative root means one where the user stands.
const cwd = args.length > 0 ? process.env.INIT_CWD : ROOT;
const { status } = spawnSync(BINARIES.bun, [`${ROOT}src/cli/main.ts`, ...args], {
  cwd,
  stdio: "inherit",
});
process.exit(status ?? 1);
