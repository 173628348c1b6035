/** The command line against native tools, each as a whole process. */

import { spawnSync } from "node:child_process";
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { median } from "./median.ts";
import { Table } from "./report.ts";
import type { Runtime } from "./runtimes.ts";
import { titleOf } from "./speed.ts";

const ROUNDS = 15;

export function native(root: string, runtimes: Runtime[]): Table[] {
  const installed = (tool: string): boolean => spawnSync(tool, ["--version"]).status === 0;
  const cli = (runtime: Runtime): string[] => [...runtime.command("src/cli/bin.ts"), root];
  const fd = ["fd", "fdfind"].find(installed);
  const listers = new Map(runtimes.map((runtime) => [runtime.label, cli(runtime)]));
  if (fd) listers.set("fd -uu", [fd, "-uu", ".", root]);
  listers.set("find", ["find", root]);
  // fd leaves out the root.
  const count = (text: string, name: string): number =>
    text.split("\n").length + +(name === "fd -uu");
  const listing = race(listers, ROUNDS, count);
  const pipelines = new Map(
    [...listers].map(([name, command]) => [name, ["sh", "-c", '"$@" | cat', "sh", ...command]]),
  );
  const piping = race(pipelines, ROUNDS, count);
  const adders = new Map(
    runtimes.map((runtime) => [runtime.label, [...cli(runtime), "--summary"]]),
  );
  adders.set("du", ["du", "-s", "-B1", root]);
  const adding = race(adders, 3, (text) => Number(/(?:^|disk usage +)(\d+)/.exec(text)![1]));

  const table = new Table(`${titleOf(root)}, as a whole process`);
  for (const { label } of runtimes) {
    table.set("listing: ms", label, listing(label));
    for (const peer of fd ? ["fd -uu", "find"] : ["find"]) {
      table.set(`listing ÷ \`${peer}\``, label, listing(label) / listing(peer));
      table.set(`into a pipe ÷ \`${peer}\``, label, piping(label) / piping(peer));
    }
    table.set("`--summary` ÷ `du -s`", label, adding(label) / adding("du"));
  }
  return [table];
}

/** Gives each command's median time. Throws unless `answerOf` finds the same in all their outputs. */
function race(
  commands: Map<string, string[]>,
  rounds: number,
  answerOf: (output: string, name: string) => number,
): (name: string) => number {
  const scratch = mkdtempSync(`${tmpdir()}/dir-walker-`);
  const times = new Map([...commands.keys()].map((name) => [name, [] as number[]]));
  const answers = new Set<number>();
  for (let round = 0; round < rounds; round++) {
    for (const [name, [program, ...args]] of commands) {
      const out = openSync(`${scratch}/out`, "w");
      const began = performance.now();
      const { status } = spawnSync(program, args, { stdio: ["ignore", out, "inherit"] });
      times.get(name)!.push(performance.now() - began);
      closeSync(out);
      // 1 may be for a directory that none of them can read.
      if (status !== 0 && status !== 1) {
        throw new Error(`${name} ended with ${status ?? "a signal"}`);
      }
      answers.add(answerOf(readFileSync(`${scratch}/out`, "latin1"), name));
    }
  }
  rmSync(scratch, { recursive: true });
  if (answers.size > 1) throw new Error(`The programs' answers differ: ${[...answers]}`);
  return (name) => median(times.get(name)!);
}
