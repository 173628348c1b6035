/** Globs and ignore rules. */

import { ROOT } from "../scripts/tools.js";
import type { Name } from "./contenders.ts";
import { copiesOf } from "./fixtures.ts";
import { Table } from "./report.ts";
import type { Runtime, Times } from "./runtimes.ts";
import { titleOf } from "./speed.ts";

/** The kinds of rule in an ordinary ignore file, in about their shares. `%` stands for a number. */
const RULES = [
  ...["*.ext%", "*.ext%.bak", "*_%.tmp", "*.ext%", "name%", "name%/", ".name%/", "name%*"],
  ...["name%-*.log", "[Nn]ame%/", "/top%", "dir%/**/*.tmp", "**/cache%", "*.ext%[cod]", "!keep%"],
];

function rules(count: number, kinds: string[]): string {
  const rule = (i: number): string => kinds[i % kinds.length].replace("%", `${i}`);
  return Array.from({ length: count }, (_, i) => rule(i)).join("\n");
}

export function patterns(large: string, small: string, runtimes: Runtime[]): Table[] {
  const table = new Table("share of the peer's time");
  const [onLarge, onSmall] = [titleOf(large), titleOf(small)];
  const project = copiesOf(small, "project", {
    "a/.gitignore": "dist/\n*.map\n*.log\n.cache/\ncoverage\n",
  });
  // These rules match nothing, so a walk does the same work whatever its rules.
  const ruled = copiesOf(small, "ruled", {
    "rules-240": rules(240, RULES),
    "rules-10000": rules(10_000, ["*.ext%", "name%*"]),
  });
  for (const runtime of runtimes) {
    const row = (words: string, names: Name[], race: (names: Name[]) => Times): void => {
      const ms = race(names);
      table.set(words, runtime.label, ms(names[0]) / ms(names[1]));
    };
    const on = (root: string, rounds: number) => (names: Name[]) =>
      runtime.race(root, rounds, names);
    const versus = "`globFiles` ÷ tinyglobby";
    const peers: Name[] = ["globFiles", "tinyglobby"];
    row(`${versus}, ${onLarge}`, ["globFiles, no links", "tinyglobby, no links"], on(large, 7));
    row(`${versus}, ${onSmall}, fresh`, peers, (names) => runtime.fresh(small, 15, names));
    row(`${versus}, ${onSmall}, repeated`, peers, on(small, 31));
    row("`globFiles` ÷ globby, with `gitignore`, on this checkout", [
      "globFiles gitignore",
      "globby gitignore",
    ], on(ROOT, 31));
    row(
      "the same, on four copies of the small tree",
      ["globFiles gitignore", "globby gitignore"],
      on(project, 5),
    );
    row(
      "240 ignore rules ÷ a trivial `exclude`",
      ["240 rules", "trivial exclude"],
      on(ruled, 21),
    );
    row("10,000 ignore rules ÷ 240", ["10,000 rules", "240 rules"], on(ruled, 21));
  }
  return [table];
}
