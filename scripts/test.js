// @ts-check
// Runs the suite on every runtime, then the checks that need one run only, and adds up the counts.

import { spawn, spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import process from "node:process";
import { BINARIES, buildForNode20, install, ROOT } from "./tools.js";

/** @typedef {{ passed: RegExp, failed: RegExp, skipped: RegExp }} Counters */

/** @type {Record<"node" | "deno" | "bun", Counters>} */
const COUNTERS = {
  node: { passed: /^ℹ pass (\d+)/m, failed: /^ℹ fail (\d+)/m, skipped: /^ℹ skipped (\d+)/m },
  deno: { passed: /\| (\d+) passed/, failed: /\| (\d+) failed/, skipped: /\| (\d+) ignored/ },
  bun: { passed: /^ *(\d+) pass$/m, failed: /^ *(\d+) fail$/m, skipped: /^ *(\d+) skip$/m },
};

const env = { ...process.env, NO_COLOR: "1" };
const total = { passed: 0, failed: 0, skipped: 0 };

/**
 * @param {string} title
 * @param {Counters} counters
 * @param {string} command
 * @param {string[]} args
 * @returns {Promise<void>}
 */
async function run(title, counters, command, args) {
  console.log(`\n=== ${title} ===`);
  const child = spawn(command, args, { cwd: ROOT, env, stdio: ["ignore", "pipe", "pipe"] });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => {
      output += text;
      process.stdout.write(text);
    });
  }
  const status = await new Promise((resolve) => child.on("close", resolve).on("error", resolve));
  const [passed, failed, skipped] = [counters.passed, counters.failed, counters.skipped]
    .map((pattern) => Number(pattern.exec(output)?.[1] ?? 0));
  total.passed += passed;
  total.skipped += skipped;
  // A runner that crashes, or that finds no test, has failed whatever it counted.
  total.failed += Math.max(failed, status === 0 && passed + skipped > 0 ? 0 : 1);
}

/**
 * @param {string} directory
 * @returns {string[]}
 */
function nodeTest(directory) {
  const files = readdirSync(ROOT + directory).filter((name) => /\.test\.[jt]s$/.test(name));
  return ["--test", "--test-reporter=spec", ...files.map((name) => `${directory}/${name}`)];
}

install();
buildForNode20();
const { deno, bun, node, systemNode } = BINARIES;
const version = spawnSync(systemNode, ["--version"], { encoding: "utf8" }).stdout.trim();

await run("Deno", COUNTERS.deno, deno, ["test", "-A", "--no-check", "tests/suite"]);
await run("Bun", COUNTERS.bun, bun, ["test", "--timeout", "120000"]);
await run("Node 24", COUNTERS.node, node, nodeTest("tests/suite"));
await run(`npm build, Node ${version}`, COUNTERS.node, systemNode, nodeTest(".build/tests/suite"));
await run("Package and browser", COUNTERS.node, node, nodeTest("tests/package"));

// DIR_WALKER_STD_MAP names an import map that points `@std/` at a local copy.
const map = process.env.DIR_WALKER_STD_MAP
  ? [`--import-map=${process.env.DIR_WALKER_STD_MAP}`]
  : [];
const reach = spawnSync(deno, ["cache", ...map, "tests/std/std.ts"], {
  cwd: ROOT,
  timeout: 60_000,
});
if (reach.status === 0 || map.length > 0) {
  await run("@std/fs", COUNTERS.deno, deno, ["test", "-A", "--no-check", ...map, "tests/std"]);
} else {
  console.log("\n=== @std/fs ===\nskipped: its packages come from JSR, which is out of reach");
  total.skipped++;
}

console.log(`\n${total.skipped} skipped`);
console.log(`${total.passed} passed, ${total.failed} failed`);
process.exitCode = total.failed > 0 ? 1 : 0;
