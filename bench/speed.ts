/** Our walks against their peers on a real tree. */

import { basename } from "node:path";
import { walkSync } from "../mod.ts";
import type { ChartData } from "./chart.ts";
import type { Name } from "./contenders.ts";
import type { RaceResult } from "./race.ts";
import { Table, type Target } from "./report.ts";
import type { Runtime } from "./runtimes.ts";

const OURS: Name[] = ["walk().toArray()", 'order: "any"', "for await walk()", "walkSync"];
const RIVALS: Name[] = ["fdir", "fdir sync", "@nodelib/fs.walk", "tinyglobby"];
const BUN_RIVALS: Name[] = ["Bun.Glob", "Bun.Glob sync"];

/** On some runtimes these follow links, and never finish on a tree with a loop. */
const UNRULY: Name[] = ["readdir recursive", "readdirSync recursive"];

const CHARTED: Name[] = [
  "walk().toArray()",
  "walkSync",
  "fdir",
  "fdir sync",
  "readdirp",
  "@std/fs walk",
];

export function speed(root: string, runtimes: Runtime[], chart: ChartData): Table[] {
  const walked = walkSync(root);
  const links = walked.toArray().filter(({ type }) => type === "symlink").length;
  const { files, dirs, others } = walked.progress;
  const total = files + dirs + others;
  const times = new Table(`${basename(root)}, ${total} entries: ms`);
  const ratios = new Table(`${basename(root)}: ratios`);

  for (const runtime of runtimes) {
    const { label, kind } = runtime;
    console.error(`${label}: ${root}`);
    const charted = new Map<Name, number>();
    /** Every ratio is between two contenders of one race. */
    const race = (rounds: number, names: Name[], denoFlags?: string[]): (name: Name) => number => {
      const result = runtime.run<RaceResult>("race.ts", [root, `${rounds}`, ...names], {
        denoFlags,
      });
      for (const name of names) {
        const { ms, count } = result[name];
        // tinyglobby cannot report a link without following it.
        const expected = name === "tinyglobby" ? total - links : total;
        if (count !== expected) throw new Error(`${name} counts ${count}, not ${expected}`);
        if (!charted.has(name)) times.set(`\`${name}\``, label, charted.set(name, ms).get(name)!);
      }
      return (name) => result[name].ms;
    };
    const ratio = (row: string, value: number, target: Target): void =>
      ratios.set(row, label, value, target);
    const works = (name: Name): boolean => {
      try {
        const result = runtime.run<RaceResult>("race.ts", [root, "1", name], { timeout: 6000 });
        return result[name].count === total;
      } catch {
        return false;
      }
    };

    const rivals = [...RIVALS, ...kind === "bun" ? BUN_RIVALS : [], ...UNRULY.filter(works)];
    let ms = race(9, [...OURS, "DirWalker, fast", ...rivals]);
    for (const name of UNRULY) if (!rivals.includes(name)) times.set(`\`${name}\``, label, "n/a");
    const rival = Math.min(...rivals.map(ms));
    if (kind !== "deno") {
      ratio("`toArray()` ÷ fdir", ms("walk().toArray()") / ms("fdir"), ["≤", 1.1]);
    }
    ratio("`toArray()` ÷ fastest rival", ms("walk().toArray()") / rival, ["≤", 0.95]);
    ratio('`order: "any"` ÷ fastest rival', ms('order: "any"') / rival, ["≤", 0.8]);
    ratio("`walkSync` ÷ fdir sync", ms("walkSync") / ms("fdir sync"), ["≤", 1]);
    ratio("`DirWalker`, fast ÷ `walk`", ms("DirWalker, fast") / ms("for await walk()"), ["≤", 1.3]);

    ms = race(5, ["for await walk()", "readdirp"]);
    if (kind !== "deno") {
      ratio("readdirp ÷ `walk`", ms("readdirp") / ms("for await walk()"), ["≥", 4]);
    }
    ms = race(3, ["stream: true", "stats: true", "readdirp alwaysStat", "DirWalker", "klaw"]);
    ratio("readdirp ÷ `walk`, with stats", ms("readdirp alwaysStat") / ms("stats: true"), ["≥", 2]);
    ratio("klaw ÷ `DirWalker`", ms("klaw") / ms("DirWalker"), ["≥", 2]);

    if (kind === "deno" && works("@std/fs walk")) {
      ms = race(5, ["for await walk()", "compat/std-walk", "@std/fs walk"], ["--allow-read"]);
      ratio("`@std/fs` ÷ `walk`", ms("@std/fs walk") / ms("for await walk()"), ["≥", 5]);
      ratio("`@std/fs` ÷ `compat/std-walk`", ms("@std/fs walk") / ms("compat/std-walk"), ["≥", 3]);
    } else if (kind === "deno") times.set("`@std/fs walk`", label, "skipped: did not run");

    chart.set(
      label,
      CHARTED.filter((name) => charted.has(name))
        .map((name) => ({ name, ms: charted.get(name)!, ours: OURS.includes(name) })),
    );
  }
  return [ratios, times];
}
