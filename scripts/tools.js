// @ts-check
// The scripts here are JavaScript because they must run on a bare Node 20, before any install.

import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

/** The pinned runtimes from npm, and the Node that runs npm. */
export const BINARIES = {
  deno: join(ROOT, "node_modules/deno/deno"),
  bun: join(ROOT, "node_modules/bun/bin/bun.exe"),
  node: join(ROOT, "node_modules/node/bin/node"),
  systemNode: process.env.npm_node_execpath ?? process.execPath,
};

/**
 * Runs a set-up command, and exits if it fails. Its output goes to stderr, to keep stdout clean.
 * @param {string} command
 * @param {string[]} args
 * @returns {void}
 */
function must(command, args) {
  const { status, error } = spawnSync(command, args, { cwd: ROOT, stdio: ["ignore", 2, 2] });
  if (status === 0) return;
  console.error(`${command} ${args.join(" ")} failed${error ? `: ${error.message}` : ""}`);
  process.exit(status ?? 1);
}

/**
 * Installs the locked packages, unless they are in place.
 * @returns {void}
 */
export function install() {
  const stamp = join(ROOT, "node_modules/.dir-walker-lock");
  const lock = createHash("sha256").update(readFileSync(join(ROOT, "package-lock.json")))
    .digest("hex");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === lock) return;
  must("npm", ["ci", "--include=dev"]);
  writeFileSync(stamp, lock);
}

/**
 * @param {string[]} args
 * @returns {void}
 */
function tsc(...args) {
  must(process.execPath, [join(ROOT, "node_modules/typescript/bin/tsc"), ...args]);
}

/**
 * Type-checks the source, and writes the npm build to dist/.
 * @returns {void}
 */
export function build() {
  rmSync(join(ROOT, "dist"), { recursive: true, force: true });
  tsc("-p", "scripts/tsconfig.build.json");
}

/**
 * Node 20 cannot run TypeScript, so .build/ gets the tests, examples and benchmark as JavaScript,
 * around a copy of the npm build.
 * @returns {void}
 */
export function buildForNode20() {
  build();
  rmSync(join(ROOT, ".build"), { recursive: true, force: true });
  tsc("-p", "scripts/tsconfig.node20.json");
  cpSync(join(ROOT, "dist"), join(ROOT, ".build"), { recursive: true });
}
