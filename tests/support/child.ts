import assert from "node:assert/strict";
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { command, ROOT, run, RUNTIME, source } from "./runtime.ts";

/**
 * Calls `body(kit, ...args)` in a new process of this runtime, and gives its result. `kit` holds the
 * main entry, the filters, walks.ts, descriptors.ts, `stdWalk`, `fs` and `process`; `body` can
 * use nothing else from outside. Its `denoWith(calls)` gives Deno's adapter over those calls, which
 * unlike a stub leaves it its workers and libc.
 */
export async function inChild(body, args = [], options = {}) {
  const { deno = ["-A"], flags = [], wrap = (argv) => argv, ...rest } = options;
  const scratch = mkdtempSync(`${tmpdir()}/dir-walker-child-`);
  chmodSync(scratch, 0o755);
  const from = (path) => JSON.stringify(source(path));
  writeFileSync(
    `${scratch}/main.mjs`,
    `import * as main from ${from("mod.ts")};
    import * as filters from ${from("src/filters/mod.ts")};
    import * as globs from ${from("src/glob/mod.ts")};
    import * as stdWalk from ${from("src/compat/std_walk.ts")};
    import * as walks from ${from("tests/support/walks.ts")};
    import { defaultAdapter } from ${from("src/adapters/detect.ts")};
    import { nodeAdapter } from ${from("src/adapters/node/mod.ts")};
    import * as descriptors from ${from("tests/support/descriptors.ts")};
    import fs from "node:fs";
    import process from "node:process";
    const denoWith = async (calls) =>
      (await import(${
      from("src/adapters/deno/adapter.ts")
    })).makeDenoAdapter(Object.setPrototypeOf(calls, Deno));
    const kit = { ...main, ...filters, ...globs, ...walks, ...descriptors, stdWalk, defaultAdapter, nodeAdapter, denoWith, fs, process };
    console.log(JSON.stringify(await (${body})(kit, ...${JSON.stringify(args)})));`,
    { mode: 0o644 },
  );
  try {
    const base = command(["--no-prompt", `--config=${ROOT}deno.json`, ...deno]);
    const argv = [...base, ...typeof flags === "function" ? flags(scratch) : flags];
    const { status, stdout, stderr } = await run(wrap([...argv, `${scratch}/main.mjs`]), rest);
    assert.equal(status, 0, stderr);
    return JSON.parse(stdout);
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

/** The sets of permissions that give Deno different ways to read. Other runtimes have one. */
export const RIGHTS = RUNTIME === "deno" ? [["--allow-read"], ["-A"]] : [[]];

/** Flags that make the program believe that it is on macOS. */
export const AS_MACOS = [
  `--${RUNTIME === "node" ? "import" : "preload"}=${source("tests/support/programs/as_macos.ts")}`,
];

/** `argv` with at most `count` descriptors. */
export const withDescriptors = (count) => (argv) => {
  const preload = `--preload=${ROOT}tests/support/programs/signals_first.ts`;
  const safe = /deno$/.test(argv[0]) ? argv.toSpliced(2, 0, preload) : argv;
  return ["sh", "-c", `ulimit -n ${count}; exec "$@"`, "sh", ...safe];
};
