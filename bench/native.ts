/** The command line against native tools, each as a whole process that writes to a file. */

import { spawnSync } from "node:child_process";
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename } from "node:path";
import { median } from "./median.ts";
import { Table } from "./report.ts";
import type { Runtime } from "./runtimes.ts";

const ROUNDS = 9;

export function native(root: string, runtimes: Runtime[]): Table[] {
  const installed = (tool: string): boolean => spawnSync(tool, ["--version"]).status === 0;
  const commands = new Map<string, string[]>();
  for (const runtime of runtimes) {
    commands.set(runtime.label, [...runtime.command("src/cli/main.ts", ["--allow-read"]), root]);
  }
  const fd = ["fd", "fdfind"].find(installed);
  if (fd) commands.set("fd -uu", [fd, "-uu", ".", root]);
  for (const tool of ["bfs", "find"].filter(installed)) commands.set(tool, [tool, root]);

  const scratch = mkdtempSync(`${tmpdir()}/dir-walker-`);
  const times = new Map([...commands.keys()].map((name) => [name, [] as number[]]));
  const counts = new Set<number>();
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, [program, ...args]] of commands) {
      const out = openSync(`${scratch}/out`, "w");
      const began = performance.now();
      spawnSync(program, args, { stdio: ["ignore", out, "inherit"] });
      times.get(name)!.push(performance.now() - began);
      closeSync(out);
      // fd leaves out the root.
      counts.add(readFileSync(`${scratch}/out`, "latin1").split("\n").length + +(program === fd));
    }
  }
  rmSync(scratch, { recursive: true });
  if (counts.size > 1) throw new Error(`The programs' counts differ: ${[...counts]}`);

  const ms = (name: string): number => median(times.get(name)!);
  const whole = new Table(`${basename(root)}, as a whole process`);
  for (const name of commands.keys()) whole.set("ms", name, ms(name));
  const ratios = new Table("the command line");
  const best = runtimes.map(({ label }) => label).sort((a, b) => ms(a) - ms(b))[0];
  if (fd) ratios.set("÷ `fd -uu`", best, ms(best) / ms("fd -uu"), ["≤", 1.5]);
  if (times.has("find")) ratios.set("÷ `find`", best, ms(best) / ms("find"), ["<", 1]);
  return [whole, ratios];
}
