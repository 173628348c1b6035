import assert from "node:assert/strict";
import { command, run, source } from "./runtime.ts";
import { link, many } from "./trees.ts";

export const cli = (
  flags = ["--allow-read"],
) => [...command(["--no-prompt", ...flags]), source("src/cli/main.ts")];
export const SAVING = cli(["--allow-read", "--allow-write"]);

export const TREE = {
  "-x": "",
  ".gitignore": "*.log",
  docs: { "a.md": "x".repeat(2048) },
  src: { "a.log": "", lib: { "b.ts": "x".repeat(1024) }, to: link("../docs") },
};

/** More output than a pipe and the program's buffer hold. */
export const LONG = { t: many(60, () => many(100, () => "", "x".repeat(200))) };

export async function output(cwd, ...args) {
  const { status, stdout, stderr } = await run([...cli(), ...args], { cwd });
  assert.deepEqual([status, stderr], [0, ""]);
  return stdout;
}
