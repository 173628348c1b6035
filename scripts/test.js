// @ts-check
// `npm test -- [part...] [word...]` runs the suite on every runtime, then the checks that need one
// run only, and adds up the counts. A part is a key of PARTS; a word chooses files by their names.

import { spawn, spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { availableParallelism, getPriority, setPriority } from "node:os";
import process from "node:process";
import { BINARIES, install, ROOT } from "./tools.js";

/** @typedef {{ passed: RegExp, failed: RegExp, skipped: RegExp }} Counters */
/** @typedef {{ files: string, counters: Counters, command: string[] }} Part */

/** @type {Record<"node" | "deno" | "bun", Counters>} */
const COUNTERS = {
  node: { passed: /^ℹ pass (\d+)/m, failed: /^ℹ fail (\d+)/m, skipped: /^ℹ skipped (\d+)/m },
  deno: { passed: /\| (\d+) passed/, failed: /\| (\d+) failed/, skipped: /\| (\d+) ignored/ },
  bun: { passed: /^ *(\d+) pass$/m, failed: /^ *(\d+) fail$/m, skipped: /^ *(\d+) skip$/m },
};

const { deno, bun, node, systemNode } = BINARIES;
const NODE_TEST = ["--test", "--test-reporter=spec"];
const NODE_SUITE = ["--test-reporter=spec", "scripts/in_one_process.js"];
const DENO_TEST = [deno, "test", "-A", "--no-check"];

// DIR_WALKER_STD_MAP names an import map that points `@std/` at a local copy.
const map = process.env.DIR_WALKER_STD_MAP
  ? [`--import-map=${process.env.DIR_WALKER_STD_MAP}`]
  : [];

/** @type {Record<string, Part>} */
const PARTS = {
  deno: { files: "tests/suite", counters: COUNTERS.deno, command: DENO_TEST },
  bun: {
    files: "tests/suite",
    counters: COUNTERS.bun,
    command: [bun, "test", "--timeout", "120000"],
  },
  node: { files: "tests/suite", counters: COUNTERS.node, command: [node, ...NODE_SUITE] },
  build: {
    files: ".build/tests/suite",
    counters: COUNTERS.node,
    command: [systemNode, ...NODE_SUITE],
  },
  package: { files: "tests/package", counters: COUNTERS.node, command: [node, ...NODE_TEST] },
  tools: { files: "tests/tools", counters: COUNTERS.node, command: [node, ...NODE_TEST] },
  std: { files: "tests/std", counters: COUNTERS.deno, command: [...DENO_TEST, ...map] },
};

const args = process.argv.slice(2);
const named = args.filter((word) => Object.hasOwn(PARTS, word));
const words = args.filter((word) => !named.includes(word));
const chosen = named.length > 0 ? named : Object.keys(PARTS);
const total = { passed: 0, failed: 0, skipped: 0 };

/**
 * @param {string} name
 * @returns {Promise<void>}
 */
async function run(name) {
  const { files, counters, command: [command, ...flags] } = PARTS[name];
  const paths = readdirSync(ROOT + files).filter((file) =>
    /\.test\.[jt]s$/.test(file) && (words.length === 0 || words.some((word) => file.includes(word)))
  ).map((file) => `./${files}/${file}`);
  if (paths.length === 0) return;
  if (name === "std" && map.length === 0 && !reachesJsr()) {
    console.log("\n=== std ===\nskipped: its packages come from JSR, which is out of reach");
    return void total.skipped++;
  }

  const began = performance.now();
  // Without its cache, Node strips the types of every module again in each process that a test starts.
  const env = { ...process.env, NO_COLOR: "1", NODE_COMPILE_CACHE: `${ROOT}.build/cache` };
  // Node 20 parses these at every start, which more than doubles it. The suite uses no network.
  const certificates = files.endsWith("tests/suite") ? { NODE_EXTRA_CA_CERTS: undefined } : {};
  const child = spawn(command, [...flags, ...paths], {
    cwd: ROOT,
    env: { ...env, ...certificates },
    stdio: ["ignore", "pipe", "pipe"],
  });
  // Deno's part is the longest. With an equal share it would end alone, and leave cores idle.
  if (name !== "deno" && child.pid) setPriority(child.pid, Math.min(19, getPriority() + 4));
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => output += text);
  }
  const status = await new Promise((resolve) => child.on("close", resolve).on("error", resolve));
  console.log(`\n=== ${name}, ${Math.round((performance.now() - began) / 1000)} s ===\n${output}`);
  const [passed, failed, skipped] = [counters.passed, counters.failed, counters.skipped]
    .map((pattern) => Number(pattern.exec(output)?.[1] ?? 0));
  total.passed += passed;
  total.skipped += skipped;
  // A runner that crashes, or that finds no test, has failed whatever it counted.
  total.failed += Math.max(failed, status === 0 && passed + skipped > 0 ? 0 : 1);
}

/** @returns {boolean} */
function reachesJsr() {
  return spawnSync(deno, ["cache", "tests/std/std.ts"], { cwd: ROOT, timeout: 60_000 }).status ===
    0;
}

install();
if (chosen.includes("tools")) install("tests/tools", "--ignore-scripts", "--no-bin-links");
await (await import("./npm_build.js")).buildForNode20();

// Most tests keep one core busy or none, so at least the four runtimes run side by side.
const lanes = Array.from({ length: Math.max(4, availableParallelism()) }, async () => {
  for (let name; (name = chosen.shift()) !== undefined;) await run(name);
});
await Promise.all(lanes);

if (total.passed + total.failed + total.skipped === 0) {
  console.error(`No test file has ${words.join(" or ")} in its name.`);
  total.failed++;
}
console.log(`\n${total.skipped} skipped`);
console.log(`${total.passed} passed, ${total.failed} failed`);
process.exitCode = total.failed > 0 ? 1 : 0;
