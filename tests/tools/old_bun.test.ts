// What the adapter does about the faults of Bun's older versions, on the least of them.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import process from "node:process";
import { setTimeout as delay } from "node:timers/promises";
import { withDescriptors } from "../support/child.ts";
import { intoStalledFifo, LONG } from "../support/cli.ts";
import { takeAll } from "../support/descriptors.ts";
import { NO_FUSE, withFuse } from "../support/fuse.ts";
import { CANNOT_MOUNT, NO_AUTOMOUNT, NO_LOOP, withAutomount } from "../support/mounts.ts";
import { test, TOOLS, withProject } from "../support/packages.ts";
import { lines, ROOT, run, sleep } from "../support/runtime.ts";
import { FIFO, huge, link, nested, sh, wide, withTree } from "../support/trees.ts";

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

const SPARED = `import fs from "node:fs";
  import { isMainThread, Worker as Thread } from "node:worker_threads";
  import { walk } from "@x/dir-walker";
  if (isMainThread) new Thread(new URL(import.meta.url));
  else {
    let started = 0;
    globalThis.Worker = class extends Worker {
      constructor(...args) {
        super(...args);
        started++;
      }
    };
    const count = async (root) => [(await walk(root, { stats: true }).toArray()).length, started];
    const small = await count("tree");
    const taken = (${takeAll})(fs, "tree");
    for (const fd of taken.splice(0, 3)) fs.closeSync(fd);
    const starved = await count("big");
    for (const fd of taken) fs.closeSync(fd);
    fs.writeSync(1, JSON.stringify([small, starved, await count("big")]));
  }`;

test(
  "on an old Bun, a walk in such a worker starts another only to stream, with descriptors to spare",
  () =>
    withProject({ "main.mjs": SPARED, tree: wide(), big: huge() }, async (cwd) => {
      const { stdout, stderr } = await run(withDescriptors(128)([BUN, "main.mjs"]), { cwd });
      assert.deepEqual([stdout, stderr], ["[[4841,0],[2501,0],[2501,1]]", ""]);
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
  import { nodeAdapter } from "@x/dir-walker/adapters/node";
  const [list, root, adapter] = process.argv.slice(2);
  const fs = adapter === "node" ? nodeAdapter() : undefined;
  const entries = await main[list](root, { fs, sameFileSystem: true, maxDepth: 2 }).toArray();
  const inside = entries.filter(({ path }) => path.startsWith("debug/tracing"));
  console.log(String(Math.max(...inside.map(({ path }) => path.split("/").length - 2))));`;

test(
  "an old Bun stops at an automount point with sameFileSystem, and goes through one at the root",
  () =>
    withProject({ "main.mjs": AUTOMOUNT, debug: {} }, async (cwd) => {
      for (const list of ["walk", "walkSync"]) {
        for (const [root, levels] of [["debug", 0], ["debug/tracing", 2]]) {
          for (const adapter of ["default", "node"]) {
            const argv = withAutomount([BUN, "main.mjs", list, root, adapter]);
            const { stdout, stderr } = await run(argv, { cwd });
            assert.deepEqual([stdout, stderr], [`${levels}\n`, ""], `${list} ${root} ${adapter}`);
          }
        }
      }
    }),
  ABSENT || NO_AUTOMOUNT,
);

const FAILING = `import * as all from "node:fs";
  import * as promises from "node:fs/promises";
  import { walk, walkSync } from "@x/dir-walker";
  import { nodeAdapter } from "@x/dir-walker/adapters/node";
  const [root, how] = process.argv.slice(2);
  const fs = nodeAdapter({ all, promises, one: all.default }[how]);
  const options = how === "stats" ? { stats: true } : { stream: true, fs };
  for (const list of how === "promises" ? [walk] : [walk, walkSync]) {
    const outcomes = new Set();
    // What a failed listing has damaged shows only after some walks and collections.
    for (let round = 0; round < 10; round++, Bun.gc(true)) {
      const codes = [];
      const onError = ({ code }) => codes.push(code);
      const { length } = await list(root, { ...options, onError }).toArray();
      outcomes.add(String([length, ...codes]));
    }
    console.log(...outcomes);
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
  async () => {
    assert.equal(await onFuse("failing_fs", "m/broken", "none"), "1,EIO\n1,EIO\n");
    assert.equal(await onFuse("failing_fs", "m/broken", "promises"), "1,EIO\n");
  },
  ABSENT || NO_FUSE,
);

test(
  "on an old Bun, a stat that is interrupted is made again",
  async () => assert.equal(await onFuse("interrupted_fs", "m/stat", "stats"), "111\n111\n"),
  ABSENT || NO_FUSE,
);

test(
  "on an old Bun, a stream through nodeAdapter() survives a read that fails half-way",
  async () => {
    for (const how of ["none", "one", "all"]) {
      assert.equal(await onFuse("interrupted_fs", "m/read", how), "111\n111\n", how);
    }
  },
  ABSENT || NO_FUSE,
);

const BYTES = `import { bunFs } from "${ROOT}src/adapters/bun/fs.ts";
  import { invoke } from "${ROOT}src/adapters/node_fs/invoke.ts";
  const fs = bunFs(), options = { encoding: "buffer" };
  const forms = [
    async (path) => fs.readdirSync(path, options),
    (path) => invoke(fs, "readdir", path, options),
  ];
  for (const list of forms) {
    const seen = new Set((await list("odd")).map((name) => name.toString("hex")));
    for (let i = 0; i < 200; i++) {
      seen.add(await list("m/read").then(({ length }) => length, ({ code }) => code));
      if (i % 10 === 0) Bun.gc(true);
    }
    console.log(String([...seen].sort()));
  }`;

test(
  "on an old Bun, a listing of bytes is exact, and survives a read that fails half-way",
  () =>
    withTree({ "main.mjs": BYTES, m: {}, odd: { "\u00e9": "" } }, (cwd) => {
      sh(`touch "odd/$(printf 'a\\200\\377')"`, cwd);
      return withFuse("interrupted_fs", { cwd, at: "m", flags: ["-s"] }, async () => {
        const { stdout, stderr } = await run([BUN, "main.mjs"], { cwd });
        assert.deepEqual([stdout, stderr], ["10,6180ff,EINTR,c3a9\n".repeat(2), ""]);
      });
    }),
  ABSENT || NO_FUSE,
);

const PATCHED = `import fs from "node:fs";
  import { walkSync } from "@x/dir-walker";
  const { readdirSync } = fs;
  fs.readdirSync = (path) => readdirSync(path, { withFileTypes: true });
  console.log(String(walkSync("tree", { sort: true }).toArray().map(({ name }) => name)));`;

test(
  "on an old Bun, a patched readdir that ignores the encoding keeps its names",
  () =>
    withProject({ "main.mjs": PATCHED, tree: { "\u00e9": "", "\ufffd": "" } }, async (cwd) => {
      const { stdout, stderr } = await run([BUN, "main.mjs"], { cwd });
      assert.deepEqual([stdout, stderr], ["tree,\u00e9,\ufffd\n", ""]);
    }),
  ABSENT,
);

const TYPELESS = `import { walk, walkSync } from "${ROOT}mod.ts";
  import { makeBunAdapter } from "${ROOT}src/adapters/bun/adapter.ts";
  import { nodeAdapter } from "${ROOT}src/adapters/node/mod.ts";
  const LETTERS = { dir: "d", file: "f", symlink: "l", fifo: "p" };
  const results = [];
  for (const fs of [undefined, makeBunAdapter(undefined), nodeAdapter()]) {
    for (const list of [walk, walkSync]) {
      const entries = await list(process.argv[2], { fs }).toArray();
      results.push(entries.map(({ type, relativePath }) => LETTERS[type] + relativePath).sort());
    }
  }
  console.log(JSON.stringify(results));`;

test(
  "an old Bun walks all of a file system that lists no types, with libc and without",
  () => {
    const tree = { small: { d: { e: { f: "" } }, l: link("d"), p: FIFO }, large: wide() };
    return withTree({ "main.mjs": TYPELESS, tree, m: {} }, async (cwd) => {
      sh("mkfs.ext4 -q -N 10000 -O ^filetype -d tree image 32M", cwd);
      const mounted = ["unshare", "-m", "sh", "-c", 'mount -o loop,ro image m && exec "$@"', "sh"];
      for (const root of Object.keys(tree)) {
        const found = lines(sh(`find tree/${root} -printf '%y%P\\n'`, cwd)).sort();
        const { stdout, stderr } = await run([...mounted, BUN, "main.mjs", `m/${root}`], { cwd });
        assert.equal(stderr, "");
        assert.deepEqual(JSON.parse(stdout), Array(6).fill(found), root);
      }
    });
  },
  ABSENT || NO_LOOP || CANNOT_MOUNT,
);

const CLI = [BUN, `${ROOT}src/cli/main.ts`];

test(
  "on an old Bun, a signal stops the command while its reader stalls, and saves the position",
  () =>
    withTree(LONG, async (cwd) => {
      const argv = [...CLI, "--checkpoint", "state", "t"];
      const { writer, drain } = await intoStalledFifo(cwd, argv, ">pipe", 200_000);
      await sleep(300);
      process.kill(writer.child.pid, "SIGINT");
      const late = delay(15_000, { status: "still running" }, { ref: false });
      const { status } = await Promise.race([writer.done, late]);
      const before = await drain();
      assert.equal(status, 130);
      const rest = await run(argv, { cwd });
      const whole = await run([...CLI, "--sort", "t"], { cwd });
      assert.ok(before + rest.stdout === whole.stdout, "paths differ");
    }),
  ABSENT,
);

test(
  "on an old Bun, a pipe that another program has made non-blocking gets all of the output",
  () =>
    withTree(LONG, async (cwd) => {
      const argv = [...CLI, "--sort", "-0", "t"];
      const script = `{ dd oflag=nonblock count=0 status=none; "$@"; } | { sleep 1; cat; }`;
      const { stdout, stderr } = await run(["sh", "-c", script, "sh", ...argv], { cwd });
      assert.equal(stderr, "");
      assert.ok(stdout === (await run(argv, { cwd })).stdout, "paths differ");
    }),
  ABSENT,
);
