// @ts-check
import { spawnSync } from "node:child_process";
import process from "node:process";
import { BINARIES, install, ROOT } from "./tools.js";

install();
await (await import("./npm_build.js")).buildForNode20();
const { status } = spawnSync(BINARIES.node, [`${ROOT}bench/main.ts`, ...process.argv.slice(2)], {
  cwd: process.env.INIT_CWD,
  stdio: "inherit",
});
process.exit(status ?? 1);
