/** `npm run bench -- [--only SECTION,...] [--runtime NAME] [--write] [dir...]` */

import { readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, type as system } from "node:os";
import { basename, resolve } from "node:path";
import { parseArgs } from "node:util";
import { ROOT } from "../scripts/tools.js";
import { type ChartData, drawChart } from "./chart.ts";
import { filters, hugeDirectory, manners, scale } from "./limits.ts";
import { native } from "./native.ts";
import type { Table } from "./report.ts";
import { allRuntimes } from "./runtimes.ts";
import { speed } from "./speed.ts";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { only: { type: "string" }, runtime: { type: "string" }, write: { type: "boolean" } },
});
const roots = (positionals.length > 0 ? positionals : ["/usr"]).map((root) => resolve(root));
const runtimes = allRuntimes().filter(({ kind }) => kind === (values.runtime ?? kind));
const chart: ChartData = new Map();

const SECTIONS: Record<string, () => Table[]> = {
  speed: () => roots.flatMap((root, i) => speed(root, runtimes, i === 0 ? chart : new Map())),
  huge: () => hugeDirectory(runtimes),
  scale: () => scale(runtimes),
  manners: () => manners(roots[0], runtimes),
  filters: () => filters(runtimes),
  native: () => native(roots[0], runtimes),
};

const chosen = values.only?.split(",") ?? Object.keys(SECTIONS);
if (chosen.some((name) => !Object.hasOwn(SECTIONS, name))) {
  throw new Error(`--only takes ${Object.keys(SECTIONS).join(", ")}`);
}
if (runtimes.length === 0) throw new Error("--runtime takes node, bun or deno");

const machine = `${system()}, ${availableParallelism()} cores of ${cpus()[0].model}`;
const page = `${ROOT}docs/benchmarks.md`;
console.log(`${machine}. ✗ marks a missed target.`);
for (const name of chosen) {
  const text = SECTIONS[name]().join("\n\n");
  console.log(`\n${text}`);
  if (!values.write) continue;
  const block = new RegExp(`(<!-- ${name} -->\n)[^]*?(<!-- end -->)`);
  writeFileSync(page, readFileSync(page, "utf8").replace(block, `$1\n${text}\n\n$2`));
}
if (values.write && chart.size > 0) {
  const title = `Listing ${basename(roots[0])}: median time, shorter is better (blue: dir-walker)`;
  writeFileSync(`${ROOT}docs/benchmark.svg`, drawChart(title, chart));
}
