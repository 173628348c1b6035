// What the adapter does about the faults of Bun's older versions, on the least of them.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { NO_FUSE, withFuse } from "../support/fuse.ts";
import { NO_AUTOMOUNT, withAutomount } from "../support/mounts.ts";
import { test, TOOLS, withProject } from "../support/packages.ts";
import { run } from "../support/runtime.ts";
import { huge, link, nested, sh, wide } from "../support/trees.ts";

const BUN = `${TOOLS}/bun-least/bin/bun`;
const ABSENT = !existsSync(BUN) && "this build is for Linux on x64";

// The crashes that these steps avoid take a minute to provoke, or come in one run of a hundred.
const WATCHED = `import { walk } from "@x/dir-walker";
  import { bunAdapter } from "@x/dir-walker/adapters/bun";
  const log = [];
  const load = process.getBuiltinModule;
  process.getBuiltinModule = (name) => name !== "bun:ffi" ? load(name) : {
    ...load(name),
    dlopen: (...args) => (log.push("dlopen"), load(name).dlopen(...args)),
  };
  globalThis.Worker = class extends Worker {
    constructor(...args) {
      super(...args);
      log.push("start");
      this.addEventListener("message", () => log.push("message"));
    }
    terminate() {
      log.push("stop");
      super.terminate();
    }
  };
  const count = async () => (await walk("tree", { fs: bunAdapter() }).toArray()).length;
  const during = async (action) => (log.length = 0, [await action(), [...log]]);
  const first = await during(count);
  const [, resting] = await during(() => Bun.sleep(1500));
  const [, asleep] = await during(() => Bun.sleep(600));
  console.log(JSON.stringify({ first, resting, asleep, second: await during(count) }));`;

test(
  "an old Bun loads libc before any worker does, and keeps its workers, asleep, for every adapter",
  () =>
    withProject({ "main.mjs": WATCHED, tree: wide() }, async (cwd) => {
      const { status, stdout, stderr } = await run([BUN, "main.mjs"], { cwd });
      assert.deepEqual([status, stderr], [0, ""]);
      const { first, resting, asleep, second } = JSON.parse(stdout);
      assert.deepEqual([first[0], first[1].slice(0, 2)], [4841, ["dlopen", "start"]]);
      assert.ok(!resting.includes("stop"));
      assert.deepEqual(asleep, []);
      assert.deepEqual([second[0], second[1][0]], [4841, "message"]);
    }),
  ABSENT,
);

const IN_WORKERS = `import { readdirSync, readFileSync } from "node:fs";
  import { isMainThread, parentPort, Worker } from "node:worker_threads";
  import { walk } from "@x/dir-walker";
  const nameOf = (id) => {
    try {
      return readFileSync("/proc/self/task/" + id + "/comm", "utf8").trim();
    } catch (error) {
      // A thread can end between the listing and the read.
      if (error.code !== "ENOENT" && error.code !== "ESRCH") throw error;
    }
  };
  const workers = () => readdirSync("/proc/self/task").filter((id) => nameOf(id) === "Worker");
  if (isMainThread) {
    const worker = new Worker(new URL(import.meta.url));
    const [count, seen] = await new Promise((resolve) => worker.on("message", resolve));
    await new Promise((resolve) => worker.on("exit", resolve));
    for (let tries = 0; tries < 100 && workers().length > 0; tries++) await Bun.sleep(20);
    console.log(String([count, seen > 0, workers().length]));
  } else {
    const seen = workers().length;
    parentPort.postMessage([(await walk("tree", { stats: true }).toArray()).length, seen]);
  }`;

test(
  "on an old Bun, a worker of the program's own that has walked leaves no thread behind",
  () =>
    withProject({ "main.mjs": IN_WORKERS, tree: { ...wide(), big: huge() } }, async (cwd) => {
      const { stdout, stderr } = await run([BUN, "main.mjs"], { cwd });
      assert.deepEqual([stdout, stderr], ["7342,true,0\n", ""]);
    }),
  ABSENT,
);

const ODD_PATHS = `import { walk, walkSync } from "@x/dir-walker";
  import { bunAdapter } from "@x/dir-walker/adapters/bun";
  const fs = bunAdapter();
  const results = [await fs.realPath("to/../b/.."), fs.realPathSync("to/../b/../../to/..")];
  for (const list of [walk, walkSync]) {
    for (const options of [{}, { stats: true }, { stream: true }, { fs: { ...fs } }]) {
      const onError = ({ code, path }) => results.push(code + " " + path.length);
      await list(process.cwd() + "/deep", { ...options, onError }).toArray();
    }
  }
  console.log(JSON.stringify(results));`;

test(
  "an old Bun finds what `..` after a link leads to, and reports a path that is one byte too long",
  () => {
    const name = "d".repeat(255);
    const tree = { a: { b: {} }, to: link("a/b"), deep: nested(15, {}, {}, name) };
    return withProject({ "main.mjs": ODD_PATHS, ...tree }, async (cwd) => {
      const deepest = `${cwd}/deep${`/${name}`.repeat(15)}`;
      sh(`mkdir ${"e".repeat(4095 - deepest.length)}`, deepest);
      const { stdout, stderr } = await run([BUN, "main.mjs"], { cwd });
      assert.equal(stderr, "");
      const errors = Array(8).fill("ENAMETOOLONG 4096");
      assert.deepEqual(JSON.parse(stdout), [`${cwd}/a`, `${cwd}/a`, ...errors]);
    });
  },
  ABSENT,
);

const TIMES = `import { lstatSync } from "node:fs";
  import { walk, walkSync } from "@x/dir-walker";
  const times = ({ mtimeMs, ctimeMs, birthtimeMs }) => String([mtimeMs, ctimeMs, birthtimeMs]);
  for (const list of [walk, walkSync]) {
    const entries = await list("tree", { stats: true }).toArray();
    const same = entries.filter(({ path, stat }) => times(stat) === times(lstatSync(path)));
    console.log(String(same.length));
  }`;

test(
  "on an old Bun, the times that libc finds are cut as Bun's own are",
  () =>
    withProject({ "main.mjs": TIMES, tree: { ...wide(), old: "" } }, async (cwd) => {
      sh("touch -d '1960-01-01 00:00:00.5678' tree/old", cwd);
      const { stdout, stderr } = await run([BUN, "main.mjs"], { cwd });
      assert.deepEqual([stdout, stderr], ["4842\n4842\n", ""]);
    }),
  ABSENT,
);

const AUTOMOUNT = `import * as main from "@x/dir-walker";
  const [list, root] = process.argv.slice(2);
  const entries = await main[list](root, { sameFileSystem: true, maxDepth: 2 }).toArray();
  const inside = entries.filter(({ path }) => path.startsWith("debug/tracing"));
  console.log(String(Math.max(...inside.map(({ path }) => path.split("/").length - 2))));`;

test(
  "an old Bun stops at an automount point with sameFileSystem, and goes through one at the root",
  () =>
    withProject({ "main.mjs": AUTOMOUNT, debug: {} }, async (cwd) => {
      for (const list of ["walk", "walkSync"]) {
        for (const [root, levels] of [["debug", 0], ["debug/tracing", 2]]) {
          const argv = withAutomount([BUN, "main.mjs", list, root]);
          const { stdout, stderr } = await run(argv, { cwd });
          assert.deepEqual([stdout, stderr], [`${levels}\n`, ""], `${list} ${root}`);
        }
      }
    }),
  ABSENT || NO_AUTOMOUNT,
);

const FAILING = `import { walk, walkSync } from "@x/dir-walker";
  import { nodeAdapter } from "@x/dir-walker/adapters/node";
  const [root, how] = process.argv.slice(2);
  const options = how === "stats" ? { stats: true } : { stream: true, fs: nodeAdapter() };
  for (const list of [walk, walkSync]) {
    const codes = [];
    const onError = ({ code }) => codes.push(code);
    const { length } = await list(root, { ...options, onError }).toArray();
    console.log(String([length, ...codes]));
  }`;

/** Gives what an old Bun prints of a walk of `root` on the file system `name`. */
const onFuse = (name, root, how) =>
  withProject(
    { "main.mjs": FAILING, m: {} },
    (cwd) =>
      withFuse(name, { cwd, at: "m", flags: ["-s"] }, async () => {
        const { stdout, stderr } = await run([BUN, "main.mjs", root, how], { cwd, limit: 20_000 });
        return stdout + stderr;
      }),
  );

test(
  "on an old Bun, a stream through nodeAdapter() reports a directory that it cannot read",
  async () => assert.equal(await onFuse("failing_fs", "m/broken"), "1,EIO\n1,EIO\n"),
  ABSENT || NO_FUSE,
);

test(
  "on an old Bun, a stat that is interrupted is made again",
  async () => assert.equal(await onFuse("interrupted_fs", "m/stat", "stats"), "111\n111\n"),
  ABSENT || NO_FUSE,
);
