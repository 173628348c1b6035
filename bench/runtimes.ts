import { spawnSync } from "node:child_process";
import process from "node:process";
import { BINARIES, ROOT } from "../scripts/tools.js";

/** A runtime that the benchmark starts. */
export class Runtime {
  readonly label: string;
  readonly kind: "node" | "bun" | "deno";
  readonly #binary: string;

  constructor(kind: Runtime["kind"], binary: string) {
    const { stdout } = spawnSync(binary, ["--version"], { encoding: "utf8" });
    this.label = `${kind[0].toUpperCase()}${kind.slice(1)} ${/\d+\.\d+/.exec(stdout)![0]}`;
    this.kind = kind;
    this.#binary = binary;
  }

  /** The command for a source file. Node runs the JavaScript build, as its users do. */
  command(script: string, denoFlags: string[]): string[] {
    if (this.kind === "bun") return [this.#binary, ROOT + script];
    if (this.kind === "node") {
      return [this.#binary, "--expose-gc", `${ROOT}.build/${script.replace(/ts$/, "js")}`];
    }
    const map = process.env.DIR_WALKER_STD_MAP;
    const flags = [...denoFlags, ...map ? [`--import-map=${map}`] : [], "--v8-flags=--expose-gc"];
    return [this.#binary, "run", "--quiet", ...flags, ROOT + script];
  }

  /** Runs a script of the benchmark and gives the JSON that it prints. Throws if it fails. */
  run<T>(script: string, args: string[], { denoFlags = ["-A"], timeout = 0 } = {}): T {
    const [binary, ...rest] = this.command(`bench/${script}`, denoFlags);
    const { status, stdout, stderr } = spawnSync(binary, [...rest, ...args], {
      encoding: "utf8",
      timeout,
      killSignal: "SIGKILL",
    });
    if (status !== 0) throw new Error(`${script} failed on ${this.label}: ${stderr}`);
    return JSON.parse(stdout);
  }
}

export function allRuntimes(): Runtime[] {
  const runtimes = [
    new Runtime("node", BINARIES.systemNode),
    new Runtime("node", BINARIES.node),
    new Runtime("bun", BINARIES.bun),
    new Runtime("deno", BINARIES.deno),
  ];
  return runtimes[0].label === runtimes[1].label ? runtimes.slice(1) : runtimes;
}
