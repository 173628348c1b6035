/** Our walks against their peers on real trees. */

import { basename } from "node:path";
import { walkSync } from "../mod.ts";
import type { ChartData } from "./chart.ts";
import type { Name } from "./contenders.ts";
import { withFdirAlone } from "./fixtures.ts";
import { Table } from "./report.ts";
import type { Runtime, Times } from "./runtimes.ts";

const WALK = "for await walk()";
const ARRAY = "walk().toArray()";
const OURS: Name[] = [WALK, ARRAY, 'order: "any"', "walkSync", "DirWalker, fast"];
const FDIR: Name[] = ["fdir", "fdir sync"];
const CHARTED: Name[] = [WALK, "walkSync", ...FDIR, "readdirp", "@std/fs walk"];

export function titleOf(root: string): string {
  return `${basename(root)}, ${walkSync(root).toArray().length.toLocaleString("en")} entries`;
}

export function speed(root: string, runtimes: Runtime[], chart: ChartData): Table[] {
  const ratios = new Table(`${titleOf(root)}: share of the peer's time`);
  const times = new Table("the same, in ms");
  for (const runtime of runtimes) {
    const { label, kind } = runtime;
    console.error(`${label}: ${root}`);
    const first = new Map<Name, number>();
    let ms: Times;
    const race = (rounds: number, names: Name[]): void => {
      ms = runtime.race(root, rounds, names);
      for (const name of names.filter((name) => !first.has(name))) {
        times.set(`\`${name}\``, label, first.set(name, ms(name)).get(name)!);
      }
    };
    /** Every ratio is between contenders of one race. */
    const ratio = (name: Name, peers: Name[], words = `\`${peers[0]}\``): void =>
      ratios.set(`\`${name}\` ÷ ${words}`, label, ms(name) / Math.min(...peers.map(ms)));

    race(7, [...OURS, ...FDIR, "@nodelib/fs.walk", ...kind === "bun" ? ["Bun.Glob" as const] : []]);
    for (const name of OURS) if (name !== "walkSync") ratio(name, FDIR, "fdir's best");
    ratio("walkSync", ["fdir sync"]);
    race(3, [WALK, "stream: true", "readdirp"]);
    ratio(WALK, ["readdirp"]);
    ratio("stream: true", [WALK]);
    race(3, ["stats: true", "DirWalker", "lstatSync loop"]);
    ratio("stats: true", ["lstatSync loop"]);
    ratio("DirWalker", ["lstatSync loop"]);
    race(1, ["stats: true", "readdirp alwaysStat", "DirWalker", "klaw"]);
    ratio("stats: true", ["readdirp alwaysStat"]);
    ratio("DirWalker", ["klaw"]);
    if (kind === "deno" && loadsStd(runtime)) {
      race(3, [WALK, "compat/std-walk", "@std/fs walk"]);
      ratio(WALK, ["@std/fs walk"]);
      ratio("compat/std-walk", ["@std/fs walk"]);
    } else if (kind === "deno") times.set("`@std/fs walk`", label, "skipped: did not load");

    const charted = CHARTED.filter((name) => first.has(name));
    chart.set(
      label,
      charted.map((name) => ({ name, ms: first.get(name)!, ours: OURS.includes(name) })),
    );
  }
  return [ratios, times];
}

function loadsStd(runtime: Runtime): boolean {
  try {
    return runtime.fresh(undefined, 1, ["@std/fs walk"])("@std/fs walk") > 0;
  } catch {
    return false;
  }
}

/** A first walk in a new process, and a project's tree walked again and again. */
export function fresh(large: string, small: string, runtimes: Runtime[]): Table[] {
  const table = new Table("share of fdir's time");
  const [onLarge, onSmall] = [titleOf(large), titleOf(small)];
  const home = withFdirAlone();
  for (const runtime of runtimes.map((runtime) => runtime.at(home))) {
    const { label } = runtime;
    let ms = runtime.fresh(large, 7, [ARRAY, ...FDIR]);
    const best = (): number => Math.min(...FDIR.map(ms));
    table.set(`fresh process, ${onLarge} ÷ fdir's best`, label, ms(ARRAY) / best());
    ms = runtime.fresh(small, 15, [ARRAY, "walkSync", ...FDIR]);
    table.set(`fresh process, ${onSmall} ÷ \`fdir\``, label, ms(ARRAY) / ms("fdir"));
    table.set("the same: ms over `fdir`", label, ms(ARRAY) - ms("fdir"));
    table.set("the same ÷ fdir's best", label, ms(ARRAY) / best());
    table.set("the same, `walkSync` ÷ `fdir sync`", label, ms("walkSync") / ms("fdir sync"));
    ms = runtime.fresh(undefined, 15, [ARRAY, "fdir"]);
    table.set("loading alone: ms over fdir", label, ms(ARRAY) - ms("fdir"));
    ms = runtime.race(small, 31, [WALK, ...FDIR]);
    table.set(`repeated, ${onSmall} ÷ \`fdir\``, label, ms(WALK) / ms("fdir"));
    table.set("repeated ÷ fdir's best", label, ms(WALK) / best());
  }
  return [table];
}
