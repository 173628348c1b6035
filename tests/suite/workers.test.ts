import assert from "node:assert/strict";
import { readdirSync, truncateSync } from "node:fs";
import process from "node:process";
import { walk, walkSync } from "../../mod.ts";
import { defaultAdapter } from "../../src/adapters/detect.ts";
import { BROKEN, READY } from "../../src/adapters/workers/protocol.ts";
import { inChild, RIGHTS } from "../support/child.ts";
import { only, program, run, RUNTIME, sleep, test, until } from "../support/runtime.ts";
import { FIFO, flush, huge, link, many, sh, wide, withTree } from "../support/trees.ts";
import { pathsOf } from "../support/walks.ts";
import { scouted, threads } from "../support/workers.ts";

const TREE = many(300, () => ({ f: "" }));

/** A worker's calls that answer for TREE's subdirectories, and fail for one of them. */
const CALLS = `{
  list(path, names, types) { if (path.endsWith("/n299")) throw new Error(); names.push("f"); types.push(8); },
  stat(path, follow, values, at) {
    const { size, dev, ino } = process.getBuiltinModule("node:fs").statSync(path);
    Object.assign(values, { [at]: 4, [at + 1]: size, [at + 10]: dev, [at + 11]: ino });
  },
}`;

const SORTED = { sort: true, readAhead: false };
const expected = (root) => pathsOf(walkSync(root, { sort: true }).toArray());

test("a small walk starts no worker", () =>
  withTree(TREE, async (root) => {
    const { fs, state } = scouted(threads(CALLS), { first: 100_000 });
    assert.deepEqual(pathsOf(await walk(root, { fs, sort: true }).toArray()), expected(root));
    assert.equal(state.started, 0);
  }));

test("workers take over, hand back what they fail at, and stop with the walk", () =>
  withTree(TREE, async (root) => {
    const { fs, plain, state } = scouted(threads(CALLS));
    const seen = [];
    for await (const entry of walk(root, { fs, ...SORTED })) {
      if (seen.push(entry) === 10) await until(() => state.ready > 0);
    }
    assert.deepEqual(pathsOf(seen), expected(root));
    assert.ok(plain.opened.length < 10 && plain.opened.includes(`${root}/n299`), `${plain.opened}`);
    assert.equal(state.live, 0);
  }));

test("idle workers stop, and the walk goes on after them", () =>
  withTree(TREE, async (root) => {
    const { fs, state } = scouted(threads(CALLS), { lasting: false });
    const entries = walk(root, { fs, ...SORTED });
    const seen = [];
    while (state.started === 0) seen.push((await entries.next()).value);
    await until(() => state.live === 0);
    assert.deepEqual(pathsOf([...seen, ...await entries.toArray()]), expected(root));
  }));

test("a walk is whole where a worker cannot start, fails to load, dies or sees another tree", () =>
  withTree(TREE, async (root) => {
    const cannotStart = () => {
      throw new Error("no threads here");
    };
    const dies = (onMessage) => {
      queueMicrotask(() => onMessage(READY));
      return { post: () => setTimeout(() => onMessage(BROKEN)), stop() {} };
    };
    const elsewhere = threads(
      CALLS.replace("statSync(path)", 'statSync("/")').replace('"f"', '"g"'),
    );
    for (const spawn of [cannotStart, threads("missingHelper()"), dies, elsewhere]) {
      const { fs, state } = scouted(spawn);
      const seen = [];
      for await (const entry of walk(root, { fs, ...SORTED })) {
        if (seen.push(entry) === 10) await sleep(200);
      }
      assert.deepEqual(pathsOf(seen), expected(root));
      assert.equal(state.live, 0);
    }
  }));

test("links that a worker refuses to stat are followed by the plain call", () =>
  withTree({ ...TREE, z: many(40, () => link("../n0/f")) }, async (root) => {
    let refused = 0;
    const onRequest = (text) =>
      text.startsWith("stat") ? (refused++, text.replace(/\0\d+:\d+\0/, "\u00000:0\0")) : text;
    const { fs, state } = scouted(threads(), { onRequest });
    const options = { fs, stats: true, followSymlinks: true, type: "file", ...SORTED };
    const entries = walk(root, options);
    const seen = [(await entries.next()).value];
    await until(() => state.ready > 0);
    assert.deepEqual([seen.length + (await entries.toArray()).length, refused > 0], [340, true]);
  }));

test("a stat is the same whether a scout or the plain call took it", () =>
  withTree({ ...wide(), z: { old: "1", pipe: FIFO, link: link("old") } }, async (root) => {
    sh(
      "touch -d '1960-01-01 00:00:00.5678' z/old; touch -d '2200-01-01 00:00:00.9999' z/pipe",
      root,
    );
    flush(root);
    const rows = (entries) =>
      entries.map(({ stat: { atimeMs, ...stat }, ...entry }) => [
        entry,
        stat,
        entry.type === "dir" || atimeMs,
      ]);
    const options = { stats: true, sort: true };
    const plain = rows(walkSync(root, { ...options, fs: { ...defaultAdapter() } }).toArray());
    assert.deepEqual(rows(walkSync(root, options).toArray()), plain);
    assert.deepEqual(rows(await walk(root, options).toArray()), plain);
  }));

test(
  "stats keep one shape in V8, whoever took them, after a file too large for a small integer",
  () =>
    withTree({ ...TREE, z: { large: "" } }, async (root) => {
      truncateSync(`${root}/z/large`, 2 ** 32);
      const body = async ({ walk, walkSync }, root) => {
        const sameShape = new Function("a", "b", "return %HaveSameMap(a, b)");
        const [{ stat: early }] = await walk(root, { stats: true, maxDepth: 0 }).toArray();
        const entries = [
          ...await walk(root, { stats: true }).toArray(),
          ...walkSync(root, { stats: true }),
        ];
        return {
          large: entries.filter(({ stat }) => stat.size === 2 ** 32).length,
          reshaped: entries.filter(({ stat }) => !sameShape(stat, early)).length,
        };
      };
      const flags = [`${RUNTIME === "deno" ? "--v8-flags=" : ""}--allow-natives-syntax`];
      for (const deno of RIGHTS) {
        assert.deepEqual(await inChild(body, [root], { deno, flags }), { large: 2, reshaped: 0 });
      }
    }),
  only("node", "deno"),
);

test(
  "V8 converts no directory's record after an inode number too large for a small integer",
  async () => {
    const body = async ({ walk }) => {
      let ino = 1;
      const fs = {
        readDir: (path) => path.length < 40 ? [{ name: "d", type: "dir" }] : [],
        stat() {
          // In one literal, the adapter's own stats would be converted.
          const stat = { type: "dir", size: 0, ino: undefined };
          stat.ino = ino *= 4;
          return stat;
        },
      };
      return (await walk("r", { fs, stats: true, followSymlinks: true }).toArray()).length;
    };
    const flags = [`${RUNTIME === "deno" ? "--v8-flags=" : ""}--trace-migration`];
    const tally =
      `/migrating/ { n += /ino:/ } /^[0-9]+$/ { d = $0 } END { print "[" d "," n+0 "]" }`;
    const wrap = (argv) => ["sh", "-c", `"$@" | awk '${tally}'`, "sh", ...argv];
    const [directories, conversions] = await inChild(body, [], { flags, wrap });
    assert.deepEqual({ directories, conversions }, { directories: 21, conversions: 0 });
  },
  only("node", "deno"),
);

test("an adapter of ours that is patched or inherited from has its own methods called", () =>
  withTree({ a: { b: "" } }, async (root) => {
    const own = defaultAdapter();
    const { readDir } = own;
    const opened = [];
    const noting = (path, options) => (opened.push(path), readDir(path, options));
    await walk(root, { fs: Object.assign(Object.create(own), { readDir: noting }) }).toArray();
    own.readDir = noting;
    try {
      await walk(root).toArray();
    } finally {
      own.readDir = readDir;
    }
    assert.deepEqual(opened, [root, `${root}/a`, root, `${root}/a`]);
  }));

test(
  "with libc, a streamed walk has its directories listed in runs",
  () =>
    withTree(wide(), async (root) => {
      const body = async ({ walk }, root) => {
        const { postMessage } = Worker.prototype;
        let runs = 0;
        Worker.prototype.postMessage = function (request) {
          if (request.startsWith?.("list\0libc")) runs++;
          postMessage.call(this, request);
        };
        let entries = 0;
        for await (const _ of walk(root, { stream: true, readAhead: false })) {
          // Leaves a worker time to start, however busy the machine is.
          if (++entries % 100 === 0 && runs === 0) await new Promise((go) => setTimeout(go, 50));
        }
        return [entries, runs > 0];
      };
      assert.deepEqual(await inChild(body, [root]), [4841, true]);
    }),
  RUNTIME === "node" && "Node has no libc",
);

test(
  "a huge directory starts a worker for a walk, and none for openDir",
  () =>
    withTree({ big: { ...huge(), "\u00e9\u{1f332}": "" } }, async (root) => {
      const body = async ({ openDir, openPaths, walk }, root) => {
        const { postMessage } = Worker.prototype;
        let reads = 0;
        Worker.prototype.postMessage = function (request) {
          if (request.startsWith?.("read\0libc")) reads++;
          postMessage.call(this, request);
        };
        const read = async (entries) => {
          reads = 0;
          const names = [];
          for await (const { name, type } of entries) if (type === "file") names.push(name);
          return [names.sort(), reads > 0, openPaths().filter((path) => path.startsWith(root))];
        };
        const big = `${root}/big`;
        return [await read(await openDir(big)), await read(walk(big)), await read(walk(root))];
      };
      const names = readdirSync(`${root}/big`).sort();
      const expected = [false, true, true].map((inWorker) => [names, inWorker, []]);
      assert.deepEqual(await inChild(body, [root]), expected);
    }),
  only("deno"),
);

test(
  "walks in quick succession come to share a worker, until the program's rights change",
  () =>
    withTree(many(80, () => ({ a: { f: "" } })), async (root) => {
      const body = async ({ walk, process }, root, name) => {
        // However busy the machine is, no time seems to pass: between the walks, or for a worker.
        performance.now = () => 0;
        const timeless = "AbortSignal.timeout = () => ({});";
        globalThis.Blob = class extends Blob {
          constructor(parts, options) {
            super([timeless, ...parts], options);
          }
        };
        const threads = process.getBuiltinModule("node:worker_threads");
        const { prototype } = threads.Worker;
        threads.Worker = class extends threads.Worker {
          constructor(program, options) {
            super(timeless + program, options);
          }
        };
        const { unref } = prototype;
        const kept = [];
        let last;
        prototype.unref = function () {
          if (!kept.includes(this)) kept.push(this);
          last = this;
          return unref.call(this);
        };
        const rounds = [];
        for (let round = 0; round < 6; round++) {
          if (round === 5) Deno.permissions.revokeSync({ name });
          last = undefined;
          const { length } = await walk(root).toArray();
          rounds.push([length, kept.indexOf(last)]);
        }
        return rounds;
      };
      const outcome = async (flag, revoked = "ffi") => {
        const rounds = await inChild(body, [root, revoked], { deno: [flag] });
        assert.deepEqual(rounds.map(([length]) => length), Array(6).fill(241));
        return rounds.map(([, worker]) => worker);
      };
      assert.deepEqual(await outcome("--allow-read"), [-1, -1, -1, 0, 0, 0]);
      for (const revoked of ["ffi", "run"]) {
        assert.deepEqual(await outcome("-A", revoked), [-1, -1, -1, 0, 0, -1]);
      }
      assert.deepEqual(await outcome(`--allow-read=${root}`), Array(6).fill(-1));
    }),
  only("deno"),
);

test("openDir keeps the process alive while a worker that earlier walks left opens it", () =>
  withTree(many(80, () => ({ a: { f: "" } })), async (root) => {
    const body = async ({ openDir, walk, process }, root) => {
      // However busy the machine is, no time seems to pass between the walks.
      performance.now = () => 0;
      for (let round = 0; round < 5; round++) await walk(root).toArray();
      // A top-level await would itself keep the process alive.
      process.exitCode = 7;
      setTimeout(async () => {
        let count = 0;
        for await (const _ of await openDir(root)) count++;
        if (count === 80) process.exitCode = 0;
      }, 20);
      return "begun";
    };
    assert.equal(await inChild(body, [root]), "begun");
  }, "memory"));

test(
  "neither a walk nor its workers make Deno load Node's emulation",
  () =>
    withTree(many(1000, () => ({ f: "" })), async (cwd) => {
      const counts = { walk: 2001, walkSync: 2001, DirWalker: 2001, globFiles: 1000 };
      const env = { ...process.env, GIT_CONFIG_GLOBAL: `${cwd}/none`, XDG_CONFIG_HOME: cwd };
      for (const rights of RIGHTS) {
        for (const [way, count] of Object.entries(counts)) {
          const argv = [...program("unemulated", rights), way, "."];
          const { stdout, stderr } = await run(argv, { cwd, env });
          assert.equal(stderr, "");
          const { workers, ...seen } = JSON.parse(stdout);
          assert.deepEqual(seen, { count, touched: [] }, `${way} ${rights}`);
          assert.equal(workers > 0, way !== "walkSync", `${way} ${rights}`);
        }
      }
    }),
  only("deno"),
);

test(
  "a walk too small for workers does not make Node load its performance timers",
  () =>
    withTree(many(300, () => ({ f: "" })), async (root) => {
      const body = async ({ DirWalker, walk }, root) => {
        let looks = 0;
        const real = performance;
        Object.defineProperty(globalThis, "performance", { get: () => (looks++, real) });
        const { length } = await walk(root).toArray();
        await new DirWalker(`${root}/n0`).done;
        return { length, looks };
      };
      assert.deepEqual(await inChild(body, [root]), { length: 601, looks: 0 });
    }, "memory"),
  only("node"),
);

test(
  "however a walk ends, Deno's leak checks find no port, timer or call left of it",
  () =>
    withTree(many(300, () => ({ f: "" })), async (cwd) => {
      const env = { ...process.env, NO_COLOR: "1" };
      for (const rights of RIGHTS) {
        const [deno, , ...rest] = program("sanitized", rights);
        const { stdout, stderr } = await run([deno, "test", "--no-check", ...rest], { cwd, env });
        assert.match(stdout, /^ok \| 10 passed \| 0 failed/m, stdout + stderr);
      }
    }),
  only("deno"),
);
