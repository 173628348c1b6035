/** `npm run bench -- [--only SECTION,...] [--runtime NAME] [--write] [LARGE_TREE [SMALL_TREE]]` */

import { readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, type as system } from "node:os";
import { basename, resolve } from "node:path";
import { parseArgs } from "node:util";
import { ROOT } from "../scripts/tools.js";
import { type ChartData, drawChart } from "./chart.ts";
import { latency } from "./latency.ts";
import { hugeDirectory, manners, scale } from "./limits.ts";
import { native } from "./native.ts";
import { patterns } from "./patterns.ts";
import type { Table } from "./report.ts";
import { allRuntimes } from "./runtimes.ts";
import { fresh, speed } from "./speed.ts";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { only: { type: "string" }, runtime: { type: "string" }, write: { type: "boolean" } },
});
const large = resolve(positionals[0] ?? "/usr");
const small = resolve(positionals[1] ?? `${ROOT}node_modules`);
const runtimes = allRuntimes().filter(({ kind }) => kind === (values.runtime ?? kind));
const chart: ChartData = new Map();

const SECTIONS: Record<string, () => Table[]> = {
  speed: () => speed(large, runtimes, chart),
  fresh: () => fresh(large, small, runtimes),
  patterns: () => patterns(large, small, runtimes),
  native: () => native(large, runtimes),
  latency: () => latency(runtimes),
  huge: () => hugeDirectory(runtimes),
  scale: () => scale(runtimes),
  manners: () => manners(large, small, runtimes),
};

const chosen = values.only?.split(",") ?? Object.keys(SECTIONS);
if (chosen.some((name) => !Object.hasOwn(SECTIONS, name))) {
  throw new Error(`--only takes ${Object.keys(SECTIONS).join(", ")}`);
}
if (runtimes.length === 0) throw new Error("--runtime takes node, bun or deno");

const machine = `${system()}, ${availableParallelism()} cores of ${cpus()[0].model}`;
const page = `${ROOT}docs/benchmarks.md`;
console.log(machine);
for (const name of chosen) {
  const text = SECTIONS[name]().join("\n\n");
  console.log(`\n${text}`);
  if (!values.write) continue;
  const block = new RegExp(`(<!-- ${name} -->\n)[^]*?(<!-- end -->)`);
  writeFileSync(page, readFileSync(page, "utf8").replace(block, `$1\n${text}\n\n$2`));
}
if (values.write && chart.size > 0) {
  const title = `Listing ${basename(large)}: median time, shorter is better (blue: dir-walker)`;
  writeFileSync(`${ROOT}docs/benchmark.svg`, drawChart(title, chart));
}
