import { spawnSync } from "node:child_process";
import process from "node:process";
import { BINARIES, ROOT } from "../scripts/tools.js";
import type { Name } from "./contenders.ts";
import { median } from "./median.ts";
import type { RaceResult } from "./race.ts";

/** Some peers read the environment and the count of cores as they load. */
const READ_ONLY = ["--allow-read", "--allow-env", "--allow-sys"];

/** Gives a contender's median time in one race. */
export type Times = (name: Name) => number;

/** A runtime that the benchmark starts. */
export class Runtime {
  readonly label: string;
  readonly kind: "node" | "bun" | "deno";
  readonly #binary: string;
  readonly #rights: string[];
  readonly #home: string;

  constructor(kind: Runtime["kind"], binary: string, rights: string[] = [], home: string = ROOT) {
    const { stdout } = spawnSync(binary, ["--version"], { encoding: "utf8" });
    const name = `${kind[0].toUpperCase()}${kind.slice(1)} ${/\d+\.\d+/.exec(stdout)![0]}`;
    this.label = rights[0] === "-A" ? `${name} -A` : name;
    this.kind = kind;
    this.#binary = binary;
    this.#rights = rights;
    this.#home = home;
  }

  /** The same runtime, for the scripts in `home`, which is a copy of the project. */
  at(home: string): Runtime {
    return new Runtime(this.kind, this.#binary, this.#rights, home);
  }

  /** The command for a source file. Node and Bun run the npm build, as their users do. */
  command(script: string): string[] {
    const built = `${this.#home}.build/${script.replace(/ts$/, "js")}`;
    if (this.kind !== "deno") return [this.#binary, built];
    const map = process.env.DIR_WALKER_STD_MAP;
    const flags = [...this.#rights, ...map ? [`--import-map=${map}`] : []];
    return [this.#binary, "run", "--quiet", ...flags, this.#home + script];
  }

  /** Runs a script of the benchmark and gives the JSON that it prints. Throws if it fails. */
  run<T>(script: string, args: string[]): T {
    const [binary, ...rest] = this.command(`bench/${script}`);
    const gc = { node: ["--expose-gc"], deno: ["--v8-flags=--expose-gc"], bun: [] }[this.kind];
    if (script === "probe.ts") rest.splice(-1, 0, ...gc);
    const { status, stdout, stderr } = spawnSync(binary, [...rest, ...args], { encoding: "utf8" });
    if (status !== 0) throw new Error(`${script} failed on ${this.label}: ${stderr}`);
    return JSON.parse(stdout);
  }

  /** Races `names` in one process. Throws unless they all count the same. */
  race(root: string, rounds: number, names: Name[]): Times {
    return timesOf([this.run<RaceResult>("race.ts", [root, `${rounds}`, ...names])]);
  }

  /** The same with a new process for each walk, loading included; with no `root`, loading alone. */
  fresh(root: string | undefined, rounds: number, names: Name[]): Times {
    const args = root === undefined ? ["", "-1"] : [root, "0"];
    const turns = Array.from({ length: rounds }, () => names).flat();
    return timesOf(turns.map((name) => this.run<RaceResult>("race.ts", [...args, name])));
  }
}

function timesOf(results: RaceResult[]): Times {
  const all = results.flatMap((result) => Object.entries(result));
  if (new Set(all.map(([, { count }]) => count)).size > 1) {
    throw new Error(`The counts differ: ${all.map(([name, { count }]) => `${name} ${count}`)}`);
  }
  return (wanted) => median(all.filter(([name]) => name === wanted).map(([, { ms }]) => ms));
}

export function allRuntimes(): Runtime[] {
  const runtimes = [
    new Runtime("node", BINARIES.systemNode),
    new Runtime("node", BINARIES.node),
    new Runtime("bun", BINARIES.bun),
    new Runtime("deno", BINARIES.deno, READ_ONLY),
    new Runtime("deno", BINARIES.deno, ["-A"]),
  ];
  return runtimes[0].label === runtimes[1].label ? runtimes.slice(1) : runtimes;
}
