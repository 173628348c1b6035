// @ts-check
// The scripts here are JavaScript because they must run on a bare Node 20, before any install.

import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

const EXE = process.platform === "win32" ? ".exe" : "";

/** The pinned runtimes from npm, and the Node that runs npm. */
export const BINARIES = {
  deno: join(ROOT, `node_modules/deno/deno${EXE}`),
  bun: join(ROOT, "node_modules/bun/bin/bun.exe"),
  node: join(ROOT, `node_modules/node/bin/node${EXE}`),
  systemNode: process.env.npm_node_execpath ?? process.execPath,
};

/**
 * Runs a set-up command, and exits if it fails. Its output goes to stderr, to keep stdout clean.
 * @param {string} command
 * @param {string[]} args
 * @returns {void}
 */
export function must(command, args) {
  const { status, error } = spawnSync(command, args, { cwd: ROOT, stdio: ["ignore", 2, 2] });
  if (status === 0) return;
  console.error(`${command} ${args.join(" ")} failed${error ? `: ${error.message}` : ""}`);
  process.exit(status ?? 1);
}

/**
 * Installs the packages that are locked in `directory`, unless they are in place.
 * @param {string} [directory]
 * @param {string[]} flags
 * @returns {void}
 */
export function install(directory = ".", ...flags) {
  const prefix = join(ROOT, directory);
  const stamp = join(prefix, "node_modules/.dir-walker-lock");
  const lock = createHash("sha256").update(readFileSync(join(prefix, "package-lock.json")))
    .digest("hex");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === lock) return;
  // On Windows `npm` is a batch file, which only a shell can start, so its script is run instead.
  const script = [
    process.env.npm_execpath ?? "",
    join(dirname(process.execPath), "node_modules/npm/bin/npm-cli.js"),
  ].find((path) => path.endsWith("npm-cli.js") && existsSync(path));
  const args = ["ci", "--include=dev", "--prefix", prefix, ...flags];
  if (script) must(process.execPath, [script, ...args]);
  else must("npm", args);
  writeFileSync(stamp, lock);
}
