import assert from "node:assert/strict";
import { command, run, source, start, until } from "./runtime.ts";
import { link, many, sh } from "./trees.ts";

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

/**
 * Starts `argv` with `redirect`, which names the FIFO `pipe`. Its reader stalls after `bytes`, until
 * `drain` is called.
 */
export async function intoStalledFifo(cwd, argv, redirect, bytes) {
  sh("rm -f pipe go; mkfifo pipe", cwd);
  const script = `exec <pipe; head -c ${bytes}; until [ -e go ]; do sleep .05; done; cat`;
  const reader = start(["sh", "-c", script], { cwd });
  const writer = start(["sh", "-c", `exec "$@" ${redirect}`, "sh", ...argv], { cwd });
  await until(() => reader.text().length >= bytes);
  return { writer, drain: async () => (sh("touch go", cwd), (await reader.done).stdout) };
}
