/** Memory, first-entry time and the other promises that are not about a peer's speed. */

import { ROOT } from "../scripts/tools.js";
import type { Name } from "./contenders.ts";
import { fixture } from "./fixtures.ts";
import { median } from "./median.ts";
import type { RaceResult } from "./race.ts";
import { Table } from "./report.ts";
import type { Runtime } from "./runtimes.ts";

type Figures = Record<string, number>;

/** The median of each figure over `runs` fresh processes. */
function probe(runtime: Runtime, runs: number, ...args: string[]): Figures {
  const all = Array.from({ length: runs }, () => runtime.run<Figures>("probe.ts", args));
  return Object.fromEntries(
    Object.keys(all[0]).map((key) => [key, median(all.map((figures) => figures[key]))]),
  );
}

function expectCount(name: string, count: number, expected: number): void {
  if (count !== expected) throw new Error(`${name} counts ${count}, not ${expected}`);
}

export function hugeDirectory(runtimes: Runtime[]): Table[] {
  const [huge, small] = [fixture(1_000_000), fixture(1000)];
  const table = new Table("one directory of 1,000,000 files");
  for (const runtime of runtimes) {
    const { label } = runtime;
    const whole = probe(runtime, 1, "directory", huge, "readdir");
    table.set("whole `readdir`: ms", label, whole.ms);
    for (const way of ["openDir", "walk", "DirWalker", "native-readdir"]) {
      const { firstMs, rssMb, count } = probe(runtime, 1, "directory", huge, way);
      expectCount(way, count, 1_000_000);
      const base = probe(runtime, 3, "directory", small, way).rssMb;
      table.set(`\`${way}\`: first entry ÷ \`readdir\``, label, firstMs / whole.ms, ["≤", 0.05]);
      table.set(`\`${way}\`: added peak RSS, MB`, label, rssMb - base, ["≤", 64]);
    }
  }
  return [table];
}

export function scale(runtimes: Runtime[]): Table[] {
  const [large, small] = [fixture(100, 100, 99), fixture(10, 100, 99)];
  const table = new Table("1,000,000 entries against 100,000");
  for (const runtime of runtimes) {
    const { label } = runtime;
    const [a, b] = [probe(runtime, 3, "scale", large), probe(runtime, 3, "scale", small)];
    expectCount("walk", a.count, 1_000_101);
    table.set("time ratio", label, a.ms / b.ms, ["≤", 11]);
    table.set("added live heap, MB", label, a.heapMb - b.heapMb, ["≤", 16]);
    const { ahead } = probe(runtime, 1, "stall", large);
    table.set("entries read ahead of a stalled consumer", label, ahead, ["≤", 32_768]);
  }
  return [table];
}

export function manners(root: string, runtimes: Runtime[]): Table[] {
  const table = new Table("small trees, slow adapters, the event loop");
  for (const runtime of runtimes) {
    const { label } = runtime;
    const names: Name[] = ["walk().toArray()", "fdir"];
    const small = runtime.run<RaceResult>("race.ts", [fixture(9, 10), "201", ...names]);
    for (const name of names) expectCount(name, small[name].count, 100);
    table.set("100 entries: ms over fdir", label, small[names[0]].ms - small.fdir.ms, ["≤", 1]);
    const latency = probe(runtime, 1, "latency", ".");
    table.set("5 ms a call: gain of read-ahead", label, latency.without / latency.with, ["≥", 20]);
    for (const name of ["for await walk()", "stats: true", "DirWalker"]) {
      const { ms } = probe(runtime, 3, "hold", root, name);
      table.set(`\`${name}\`: longest hold, ms`, label, ms, ["≤", 50]);
    }
  }
  return [table];
}

export function filters(runtimes: Runtime[]): Table[] {
  const table = new Table("filters, on this checkout");
  for (const runtime of runtimes) {
    const race = (a: Name, b: Name): number => {
      const result = runtime.run<RaceResult>("race.ts", [ROOT, "21", a, b]);
      expectCount(a, result[a].count, result[b].count);
      return result[a].ms / result[b].ms;
    };
    const { label } = runtime;
    table.set("globby ÷ `gitignore()`", label, race("globby gitignore", "gitignore()"), ["≥", 3]);
    table.set("`glob()` ÷ tinyglobby", label, race("glob()", "tinyglobby glob"), ["≤", 1]);
  }
  return [table];
}
