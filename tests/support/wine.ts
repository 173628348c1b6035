/**
 * The Windows builds of the runtimes, under Wine 10. Deno and Bun do not start in the Wine of Debian
 * 12, so it is taken from Debian 13, and runs in a small system of its own.
 */

import assert from "node:assert/strict";
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import process from "node:process";
import { ROW } from "../../src/adapters/workers/protocol.ts";
import { CANNOT_MOUNT } from "./mounts.ts";
import { succeeds, TOOLS } from "./packages.ts";
import { has, lines, ROOT, run } from "./runtime.ts";
import { write } from "./trees.ts";

export const NO_WINE = CANNOT_MOUNT || (process.arch !== "x64" && "needs x64") ||
  (!has("cc") && "needs a C compiler") ||
  (!has("debootstrap") && "needs debootstrap, to get Wine from Debian 13") ||
  (!has("micromamba") && "needs micromamba, to get Node for Windows from conda-forge");

/** It takes over a minute to make, so it is kept. */
const SYSTEM = `${TOOLS}/.debian-13`;
const UNWINDER = "/opt/unwinder.so";

const pinned = (name) =>
  JSON.parse(readFileSync(`${ROOT}node_modules/${name}/package.json`)).version;
const [DENO, BUN] = ["deno", "bun"].map((name) => `/opt/${name}-${pinned(name)}`);

/** The command of each. Deno has a path of its own for a program that may do anything. */
const ON_WINDOWS = {
  node: ["/opt/node/node.exe"],
  bun: [`${BUN}/bin/bun.exe`],
  deno: [`${DENO}/deno.exe`, "run", "--quiet", "--no-prompt", "--allow-read", "--allow-env"],
  "deno -A": [`${DENO}/deno.exe`, "run", "--quiet", "-A"],
};

/** Runs `script` in that system, which shares the temporary directory. The mounts end with it. */
function inSystem(script, args, cwd = tmpdir()) {
  const mounts = `for d in /dev /proc "$1"; do mkdir -p "$0$d"; mount --rbind "$d" "$0$d"; done`;
  const argv = ["unshare", "-m", "sh", "-ec", `${mounts}; shift; exec chroot "$0" "$@"`];
  const env = {
    PATH: `${process.env.PATH}:/usr/bin`,
    HOME: "/root",
    XDG_RUNTIME_DIR: "/root",
    LC_ALL: "C.UTF-8",
    // Under Wine, each start would leave a copy of Deno behind.
    DENO_DISABLE_NODE_SHIM: "1",
    DENO_NO_UPDATE_CHECK: "1",
    DO_NOT_TRACK: "1",
    WINEDEBUG: "-all",
    WINEDLLOVERRIDES: "mscoree,mshtml=",
  };
  // Wine without a preloader, as Debian builds it, dies in silence once in some thousand starts, when
  // its heap falls on an address that Windows fixes. So addresses are not random, where that is allowed.
  const fixed = "setarch -R true 2>/dev/null && fixed='setarch -R'";
  const inner = `cd "$0"; ${fixed}; export LD_PRELOAD=${UNWINDER}; exec $fixed ${script}`;
  return run([...argv, SYSTEM, tmpdir(), "sh", "-c", inner, cwd, ...args], { env, limit: 240_000 });
}

async function unpack(spec, place) {
  if (existsSync(SYSTEM + place)) return;
  const cwd = `${SYSTEM}/opt`;
  const tarball = lines(await succeeds(["npm", "pack", spec], cwd)).at(-1);
  await succeeds(["tar", "xzf", tarball], cwd);
  rmSync(`${cwd}/${tarball}`);
  renameSync(`${cwd}/package`, SYSTEM + place);
}

async function install() {
  const fresh = !existsSync(`${SYSTEM}/ready`);
  if (fresh) {
    rmSync(SYSTEM, { recursive: true, force: true });
    mkdirSync(SYSTEM, { recursive: true });
    const debian = ["--variant=minbase", "--include=wine,wine64", "trixie", SYSTEM];
    await succeeds(["unshare", "-m", "debootstrap", ...debian]);
    const node = "--override-channels -c conda-forge --platform win-64 --no-deps nodejs=20.20.0";
    await succeeds(["micromamba", "create", "-y", "-p", `${SYSTEM}/opt/node`, ...node.split(" ")]);
  }
  await succeeds(
    ["cc", "-shared", "-fPIC", "-o", SYSTEM + UNWINDER, "tests/fixtures/unwinder.c"],
    ROOT,
  );
  if (fresh) {
    assert.equal((await inSystem("wine winecfg -v win10 >/dev/null 2>&1", [])).status, 0);
    writeFileSync(`${SYSTEM}/ready`, "");
  }
  await unpack(`@deno/win32-x64@${pinned("deno")}`, DENO);
  await unpack(`@oven/bun-windows-x64@${pinned("bun")}`, BUN);
}

let installed;

/** Runs the program `args` on `runtime`. Its output goes to files, since Node fails on Wine's pipes. */
export async function underWine(runtime, cwd, ...args) {
  await (installed ??= install());
  const argv = [...ON_WINDOWS[runtime], ...args];
  const { status } = await inSystem('wine "$@" >.out 2>.err </dev/null', argv, cwd);
  const [stdout, stderr] = [".out", ".err"].map((name) => readFileSync(`${cwd}/${name}`, "utf8"));
  // Bun says this under Wine of each package that it loads.
  return {
    status,
    stdout,
    stderr: stderr.replace(/^Internal error: directory mismatch.*\n/gm, ""),
  };
}

/**
 * Stops the clocks of workers, which would hand back calls as slow as Wine's. Gives what counts the
 * stats that they have sent. Stands alone.
 */
function watchWorkers(row) {
  const STOPPED = "Date.now = () => 0;";
  let stats = 0;
  const count = (answer) => Array.isArray(answer) && (stats += answer[1].length / row);
  const threads = process.getBuiltinModule("node:worker_threads");
  threads.Worker = class extends threads.Worker {
    constructor(program, options) {
      super(STOPPED + program, options);
      this.on("message", count);
    }
  };
  const { createObjectURL } = URL;
  URL.createObjectURL = (blob) => createObjectURL(new Blob([STOPPED, blob], { type: blob.type }));
  globalThis.Worker &&= class extends Worker {
    constructor(url, options) {
      super(url, options);
      this.addEventListener("message", ({ data }) => count(data));
    }
  };
  return () => stats;
}

/** Asserts that `body(kit)` gives `expected`, or `expected(runtime)`, on each of `runtimes`. */
export async function assertOnWindows(cwd, body, expected, runtimes = Object.keys(ON_WINDOWS)) {
  write(cwd, {
    "main.mjs": `import * as main from "@x/dir-walker";
      import * as filters from "@x/dir-walker/filters";
      import * as globs from "@x/dir-walker/glob";
      const kit = { ...main, ...filters, ...globs, process, builtin: process.getBuiltinModule };
      kit.workerStats = (${watchWorkers})(${ROW});
      console.log(JSON.stringify([process.platform, await (${body})(kit)]));`,
  });
  for (const runtime of runtimes) {
    const { status, stdout, stderr } = await underWine(runtime, cwd, "main.mjs");
    assert.deepEqual([runtime, status, stderr], [runtime, 0, ""]);
    const result = typeof expected === "function" ? expected(runtime) : expected;
    assert.deepEqual([runtime, ...JSON.parse(stdout)], [runtime, "win32", result]);
  }
}
