// Rights and bounds that a walk must keep to.
import assert from "node:assert/strict";
import process from "node:process";
import { walk, walkSync } from "../../mod.ts";
import { nodeListerSync } from "../../src/adapters/node_fs/lister.ts";
import { inChild, RIGHTS } from "../support/child.ts";
import { openPaths } from "../support/descriptors.ts";
import { assertClosed, inTime } from "../support/grace.ts";
import { CANNOT_MOUNT } from "../support/mounts.ts";
import { only, ROOT, RUNTIME, test, until } from "../support/runtime.ts";
import { huge, link, many, wide, withTree } from "../support/trees.ts";

/** Walks `secret` while a large walk keeps whatever workers there are running. */
async function besideALargeWalk({ walk, largeWalkUnderWay }) {
  const large = await largeWalkUnderWay("tree");
  const seen = [];
  for (const root of ["secret", "secret/n0"]) {
    const options = { stats: true, onError: ({ code }) => seen.push(code) };
    for await (const { path } of walk(root, options)) seen.push(path);
  }
  return [seen, 4000 + (await large.toArray()).length];
}

test(
  "no worker or libc call reads what the program may not",
  () =>
    withTree({ tree: wide(), secret: many(100) }, async (cwd) => {
      const model = process.versions.node.startsWith("20.")
        ? "experimental-permission"
        : "permission";
      const readable = (scratch) =>
        [ROOT, `${scratch}/`, `${cwd}/tree/`].map((path) => `--allow-fs-read=${path}*`);
      const ways = RUNTIME === "node"
        ? [{ flags: (scratch) => [`--${model}`, "--allow-worker", ...readable(scratch)] }]
        : [["--allow-read=tree", "--allow-ffi"], ["-A", "--deny-read=secret"]].map((deno) => ({
          deno,
        }));
      for (const way of ways) {
        assert.deepEqual(await inChild(besideALargeWalk, [], { cwd, ...way }), [[
          "EACCES",
          "EACCES",
        ], 4841]);
      }
    }),
  only("node", "deno"),
);

test(
  "Deno loads libc only where that gives no new right",
  () =>
    withTree({ tree: { ...wide(), y: { secret: "" }, z: link("/proc/self") } }, async (cwd) => {
      const body = async ({ walk, walkSync }, options) => {
        const { dlopen } = Deno;
        let loaded = false;
        Deno.dlopen = (...args) => (loaded = true, dlopen(...args));
        const errors = [];
        const all = { ...options, onError: ({ code, path }) => errors.push(`${code} ${path}`) };
        const counts = [walkSync("tree", all).toArray(), await walk("tree", all).toArray()];
        return [loaded, ...new Set(counts.map(({ length }) => length)), ...new Set(errors)];
      };
      const outcome = (flags, options = {}) =>
        inChild(body, [options], { cwd, deno: flags.split(" ") });
      assert.deepEqual(await outcome("--allow-read --allow-ffi"), [true, 4844]);
      assert.deepEqual(await outcome("--allow-read"), [false, 4844]);
      assert.deepEqual(await outcome("--allow-read=tree --allow-ffi"), [false, 4844]);
      assert.deepEqual(await outcome("-A --deny-read=tree/y"), [false, 4843, "EACCES tree/y"]);

      const system = async (
        { everyWay },
      ) => [await everyWay("/proc/sys/fs"), await everyWay("/proc/self")];
      const refused = await inChild(system, [], { deno: ["--allow-read", "--allow-ffi"] });
      for (const seen of refused) assert.match(String(seen), /^(dir \.,)?EACCES \.$/);
    }),
  only("deno"),
);

test(
  "libc does not go down from / into the directories for which Deno asks every permission",
  () =>
    withTree({ tree: wide() }, async (cwd) => {
      const body = async ({ largeWalkUnderWay, FRONT_ENDS }) => {
        const keepsWorkers = await largeWalkUnderWay("tree");
        const seen = new Set();
        for (const frontEnd of Object.values(FRONT_ENDS)) {
          for (const stream of [false, true]) {
            await frontEnd("/", { maxDepth: 2, stats: false, stream }, ({ code, type, path }) => {
              if (/^\/(dev|proc|sys)(\/|$)/.test(path)) seen.add(`${code ?? type} ${path}`);
            });
          }
        }
        await keepsWorkers.return();
        return [...seen].filter((line) => !/^dir \/\w+$/.test(line)).sort();
      };
      const allButImport = ["-R", "-W", "-N", "-E", "-S", "--allow-run", "--allow-ffi"];
      for (const deno of [["--allow-read"], ["--allow-read", "--allow-ffi"], allButImport]) {
        const seen = await inChild(body, [], { cwd, deno });
        assert.deepEqual(seen, ["EACCES /dev", "EACCES /proc", "EACCES /sys"]);
      }
    }),
  only("deno"),
);

test(
  "a permission that is revoked during a walk holds for its workers too",
  () =>
    withTree({ tree: many(14, wide) }, async (cwd) => {
      const body = async ({ walk }) => {
        const seen = { entries: 0, errors: 0 };
        for await (const _ of walk("tree", { onError: () => seen.errors++ })) {
          if (++seen.entries === 6000) Deno.permissions.revokeSync({ name: "read" });
        }
        return seen;
      };
      for (const deno of RIGHTS) {
        const { entries, errors } = await inChild(body, [], { cwd, deno });
        const cut = entries >= 6000 && entries < 60_000;
        assert.ok(cut && errors > 0, `${entries} entries, ${errors} errors`);
      }
    }),
  only("deno"),
);

test(
  "a revoked permission holds for a synchronous walk, and for the stats of names listed before",
  () =>
    withTree({ tree: wide(), flat: huge(8000) }, async (cwd) => {
      const body = async (api, form, root, given) => {
        const seen = { entries: 0, errors: 0 };
        for await (const _ of api[form](root, { ...given, onError: () => seen.errors++ })) {
          if (++seen.entries === 2000) Deno.permissions.revokeSync({ name: "read" });
        }
        return seen;
      };
      // Sorted, a huge directory is listed whole, and its stats are made in parts.
      const stats = { stats: true, sort: true };
      for (
        const [most, ...args] of [
          [4800, "walkSync", "tree", {}],
          [8000, "walkSync", "flat", stats],
          [8000, "walk", "flat", stats],
        ]
      ) {
        const { entries, errors } = await inChild(body, args, { cwd, deno: ["-A"] });
        const cut = entries >= 2000 && entries < most;
        assert.ok(cut && errors > 0, `${args[0]} ${args[1]}: ${entries} entries, ${errors} errors`);
      }
    }),
  only("deno"),
);

test(
  "a revoked permission holds for the links that workers would follow",
  () =>
    withTree({ tree: wide(), to: "", links: many(8000, () => link("../to")) }, async (cwd) => {
      const body = async ({ walk, largeWalkUnderWay }) => {
        const keepsWorkers = await largeWalkUnderWay("tree");
        const seen = { entries: 0, errors: 0 };
        const options = { followSymlinks: true, sort: true, onError: () => seen.errors++ };
        for await (const _ of walk("links", options)) {
          if (++seen.entries === 2000) Deno.permissions.revokeSync({ name: "read" });
        }
        await keepsWorkers.return();
        return seen;
      };
      const { entries, errors } = await inChild(body, [], { cwd, deno: ["-A"] });
      assert.ok(entries >= 2000 && errors > 0, `${entries} entries, ${errors} errors`);
    }),
  only("deno"),
);

test(
  "a walk that streams asks for Deno's rights again before libc reads, and not for small ones",
  () =>
    withTree({ small: many(30, () => ({})), outer: { huge: huge() } }, async (cwd) => {
      const body = async ({ walk, process, denoWith }) => {
        const { permissions } = Deno;
        const query = permissions.querySync.bind(permissions);
        let asked, plain;
        permissions.querySync = (right) => (asked += right.name === "run", query(right));
        const fs = await denoWith({
          readDir: (path) => (plain.push(path.slice(process.cwd().length + 1)), Deno.readDir(path)),
        });
        const streamed = async (root) => {
          [asked, plain] = [0, []];
          const { length } = await walk(root, { fs, stream: true }).toArray();
          return { length, plain, asked };
        };
        const seen = [await streamed("small"), await streamed("outer")];
        permissions.revokeSync({ name: "run" });
        return [...seen, await streamed("outer")];
      };
      const [small, granted, revoked] = await inChild(body, [], { cwd });
      assert.ok(small.length === 31 && small.asked < 5, `asked ${small.asked} times`);
      assert.deepEqual([granted.length, granted.plain], [2502, ["outer"]]);
      assert.deepEqual([revoked.length, revoked.plain], [2502, ["outer", "outer/huge"]]);
    }),
  only("deno"),
);

/** For each front end: whether `directory` is still open when its first file comes. */
async function streams({ FRONT_ENDS, openPaths }, root, directory, options = {}) {
  const open = {};
  for (const [name, frontEnd] of Object.entries(FRONT_ENDS)) {
    await frontEnd(root, options, ({ path, type }) => {
      if (type === "file" && path.startsWith(directory)) {
        open[name] ??= openPaths().includes(directory);
      }
    });
  }
  return open;
}

test(
  "on overlayfs, where a size proves nothing, a huge root streams, and with libc any huge directory",
  () =>
    withTree(
      { lower: { top: { big: huge(12_000) } }, upper: {}, work: {}, merged: {} },
      async (cwd) => {
        const mount =
          "mount -t overlay -o lowerdir=lower,upperdir=upper,workdir=work none merged; " +
          'touch merged/top/big/new; test $(stat -c %s merged/top/big) -le 4096; exec "$@"';
        const wrap = (argv) => ["unshare", "-m", "sh", "-ec", mount, "sh", ...argv];
        const big = `${cwd}/merged/top/big`;
        for (const root of RUNTIME === "node" ? [big] : [big, `${cwd}/merged`]) {
          const open = await inChild(streams, [root, big], { cwd, wrap });
          assert.deepEqual(open, { DirWalker: true, walk: true, walkSync: true }, root);
        }
        // From `cwd` the walk starts where sizes count, and comes to where they do not.
        for (const root of RUNTIME === "node" ? [`${cwd}/merged`, cwd] : []) {
          const open = await inChild(streams, [root, big, { stream: true }], { cwd, wrap });
          assert.deepEqual(open, { DirWalker: true, walk: true, walkSync: true }, root);
        }
      },
    ),
  CANNOT_MOUNT,
);

test(
  "on Node, stream: true reads a directory whole only if its size proves it tiny",
  () =>
    withTree(
      { ...many(100, () => many(2)), z: { middling: many(400), tiny: many(9) } },
      async (root) => {
        const body = async ({ FRONT_ENDS, fs }, root) => {
          const opened = {};
          let current;
          for (const method of ["opendir", "opendirSync"]) {
            const real = fs[method];
            fs[method] = (path, ...rest) => (current.push(path), real(path, ...rest));
          }
          for (const [name, frontEnd] of Object.entries(FRONT_ENDS)) {
            current = opened[name] = [];
            await frontEnd(root, { stream: true }, () => {});
          }
          return opened;
        };
        const one = [`${root}/z/middling`];
        assert.deepEqual(await inChild(body, [root]), { DirWalker: one, walk: one, walkSync: one });
      },
      "memory",
    ),
  only("node"),
);

test("sizes stop counting on a device whose number has passed to another file system", async () => {
  const TMPFS = 0x01021994, OVERLAY = 0x794c7630;
  let type = TMPFS;
  const list = nodeListerSync({
    statSync: () => ({ size: 40, dev: -1 }),
    statfsSync: () => ({ type }),
    readdirSync: () => [],
  });
  assert.deepEqual(list("/d", "tiny").items, []);
  type = OVERLAY;
  await until(() => list("/d", "tiny") === "careful");
});

test(
  "on Node an ordinary root keeps the order of readdir, on any file system",
  () =>
    withTree({ lower: many(300), upper: {}, work: {}, merged: {} }, async (cwd) => {
      const body = async ({ walk, walkSync, fs }, root) => {
        const names = (entries) => entries.slice(1).map(({ name }) => name);
        return [
          fs.readdirSync(root),
          names(await walk(root).toArray()),
          names(walkSync(root).toArray()),
        ];
      };
      const mount =
        'mount -t overlay -o lowerdir=lower,upperdir=upper,workdir=work none merged; exec "$@"';
      const wrap = (argv) => ["unshare", "-m", "sh", "-ec", mount, "sh", ...argv];
      for (const root of ["lower", "merged"]) {
        const [expected, ...walks] = await inChild(body, [root], { cwd, wrap });
        assert.deepEqual(walks, [expected, expected]);
      }
    }),
  only("node") || CANNOT_MOUNT,
);

test("walks that are dropped half-way are closed once they are collected", () =>
  withTree(huge(), async (root) => {
    const body = async ({ walk, walkSync, openPaths, process }, root) => {
      process.on("warning", () => {});
      const open = () => openPaths().filter((path) => path === root).length;
      const begin = async (frontEnd) => {
        const entries = frontEnd(root, { stream: true, readAhead: false });
        for (let i = 0; i < 3; i++) await entries.next();
        return entries;
      };
      const held = [];
      for (let i = 0; i < 20; i++) held.push(await begin(i % 2 ? walk : walkSync));
      const before = open();
      held.fill(undefined);
      // Bun's collector may take a stale word on the stack for a reference to one or two.
      const left = "Bun" in globalThis ? 2 : 0;
      for (let i = 0; i < 100 && open() > left; i++) {
        globalThis.Bun ? Bun.gc(true) : gc();
        await new Promise((resolve) => setTimeout(resolve, 20));
      }
      return [before, Math.max(0, open() - left)];
    };
    const flags = { node: ["--expose-gc"], deno: ["--v8-flags=--expose-gc"], bun: [] }[RUNTIME];
    assert.deepEqual(await inChild(body, [root], { flags }), [20, 0]);
  }));

test(
  "a callback that `fs` holds on to keeps no listing alive",
  () =>
    withTree(many(300), async (root) => {
      const body = async ({ fs, nodeAdapter }, root) => {
        const callbacks = [], given = [];
        const keep = (callback) => (callbacks.push(callback), callback);
        const adapter = nodeAdapter({
          ...fs,
          readdir(path, options, callback) {
            keep(callback);
            fs.readdir(path, options, (error, all) => {
              given.push(new WeakRef(all));
              callback(error, all);
            });
          },
          opendir: (path, options, callback) =>
            fs.opendir(path, options, (error, dir) => {
              const read = (callback) => dir.read(keep(callback));
              callback(error, { read, close: (callback) => dir.close(callback) });
            }),
        });
        await (async () => {
          await adapter.readDir(root);
          for await (const batch of await adapter.readDir(root, { stream: true })) {
            given.push(new WeakRef(batch));
          }
        })();
        await new Promise((resolve) => setTimeout(resolve));
        gc();
        return [callbacks.length > 300, given.map((ref) => ref.deref()?.length ?? 0)];
      };
      const kept = await inChild(body, [root], { flags: ["--expose-gc"] });
      assert.deepEqual(kept, [true, [0, 0, 0, 0]]);
    }),
  only("node"),
);

test(
  "disposing of a walk ends it, and closes its listing",
  inTime(() =>
    withTree(huge(), async (root) => {
      const open = () => openPaths().filter((path) => path === root).length;
      for (const [frontEnd, dispose] of [[walk, Symbol.asyncDispose], [walkSync, Symbol.dispose]]) {
        const entries = frontEnd(root, { stream: true, readAhead: false });
        for (let i = 0; i < 3; i++) await entries.next();
        assert.equal(open(), 1);
        await entries[dispose]();
        const left = open();
        assert.deepEqual(await entries.next(), { value: undefined, done: true });
        assertClosed(left);
      }
    })
  ),
);

test("an async walk makes no blocking call on this thread, whoever reads for it", () =>
  withTree({ tree: { ...wide(), big: huge() } }, async (cwd) => {
    const body = async ({ walk, fs }, stats) => {
      const api = globalThis.Deno ?? fs;
      const entries = walk("tree", { stats });
      // From before the root, this would be a patch, and the walk would read in another way.
      await entries.next();
      const blocking = [];
      for (const name of Object.keys(api)) {
        if (!/^(l?stat(fs)?|read[dD]ir|open(dir)?)Sync$/.test(name)) continue;
        const real = api[name];
        api[name] = (...args) => (blocking.push(name), real(...args));
      }
      const { length } = await entries.toArray();
      api.statSync("tree/big"); // Shows that such a call is seen.
      return [length, ...blocking.slice(0, 9)];
    };
    for (const deno of RIGHTS) {
      for (const stats of [false, true]) {
        assert.deepEqual(await inChild(body, [stats], { cwd, deno }), [7341, "statSync"]);
      }
    }
  }));
