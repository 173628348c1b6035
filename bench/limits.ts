/** Memory, first-entry time and the other promises that are not about a peer's speed. */

import type { Name } from "./contenders.ts";
import { fixture } from "./fixtures.ts";
import { median } from "./median.ts";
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
  probe(runtimes[0], 1, "directory", huge, "lstatSync"); // Warms the cache.
  // Deno shows its own memory only to a program with every permission.
  for (
    const runtime of runtimes.filter(({ kind, label }) => kind !== "deno" || label.endsWith("-A"))
  ) {
    const { label } = runtime;
    const whole = probe(runtime, 1, "directory", huge, "readdir");
    table.set("whole `readdir`: ms", label, whole.ms);
    const loop = probe(runtime, 1, "directory", huge, "lstatSync");
    expectCount("lstatSync", loop.count, 1_000_000);
    table.set("`lstatSync` loop: ms", label, loop.ms);
    for (const way of ["openDir", "walk", "stats: true", "DirWalker", "native-readdir"]) {
      const { ms, firstMs, rssMb, count } = probe(runtime, 1, "directory", huge, way);
      expectCount(way, count, 1_000_000);
      const stats = way === "stats: true" || way === "DirWalker";
      const [peer, peerMs] = stats ? ["the loop", loop.ms] : ["`readdir`", whole.ms];
      table.set(`\`${way}\`: time ÷ ${peer}`, label, ms / peerMs);
      const base = probe(runtime, 3, "directory", small, way).rssMb;
      table.set(`\`${way}\`: first entry ÷ \`readdir\``, label, firstMs / whole.ms);
      table.set(`\`${way}\`: added peak RSS, MB`, label, rssMb - base);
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
    table.set("time ratio", label, a.ms / b.ms);
    table.set("added live heap, MB", label, a.heapMb - b.heapMb);
    const { ahead } = probe(runtime, 1, "stall", large);
    table.set("entries read ahead of a stalled consumer", label, ahead);
  }
  return [table];
}

export function manners(root: string, small: string, runtimes: Runtime[]): Table[] {
  const table = new Table("options, slow work and the event loop");
  for (const runtime of runtimes) {
    const { label } = runtime;
    const names: Name[] = ["walk().toArray()", "fdir"];
    let ms = runtime.race(fixture(9, 10), 201, names);
    table.set("100 entries: ms over fdir", label, ms(names[0]) - ms("fdir"));
    ms = runtime.race(small, 61, ["followSymlinks: true", "for await walk()"]);
    table.set(
      "`followSymlinks` ÷ the default, with few links",
      label,
      ms("followSymlinks: true") / ms("for await walk()"),
    );
    ms = runtime.race(small, 101, ["DirWalker, fast, concurrency", "DirWalker, fast"]);
    table.set(
      "`concurrency` ÷ none, with no async listener",
      label,
      ms("DirWalker, fast, concurrency") / ms("DirWalker, fast"),
    );
    for (const [words, tree] of [["1,000 files", [1000]], ["10 × 100 files", [10, 100]]] as const) {
      const { one, many } = probe(runtime, 1, "waiting", fixture(...tree));
      table.set(`5 ms for each of ${words}: gain of \`concurrency: 32\` over 1`, label, one / many);
    }
    const latency = probe(runtime, 1, "latency", ".");
    table.set("5 ms a call: gain of read-ahead", label, latency.without / latency.with);
    for (const name of ["for await walk()", "stats: true", "DirWalker"]) {
      const { ms } = probe(runtime, 3, "hold", root, name);
      table.set(`\`${name}\`: longest hold, ms`, label, ms);
    }
  }
  return [table];
}
