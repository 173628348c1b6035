// A patch of the runtime's own calls holds, though no worker or libc would see it.
import assert from "node:assert/strict";
import { inChild, RIGHTS } from "../support/child.ts";
import { command, only, run, RUNTIME, source, test } from "../support/runtime.ts";
import { huge, many, withTree } from "../support/trees.ts";

/** 1,057 directories, so that both stats and a fourth walk start workers. */
const TREE = { hidden: "", ...many(32, () => many(32, () => ({ f: "", hidden: "" }))) };

test(
  "a patched readdir lists every directory, also while workers are running",
  () =>
    withTree(TREE, async (root) => {
      const body = async ({ walk, fs, process }, root) => {
        process.uptime = () => 0; // The walks are a streak however busy the machine is.
        let workers = 0;
        process.on("worker", () => workers++);
        const hidden = async (options) =>
          (await walk(root, options).toArray()).filter(({ name }) => name === "hidden").length;
        const before = await hidden({ stats: true });
        const { readdir } = fs;
        fs.readdir = (path, options, done) =>
          readdir(path, options, (error, all) =>
            done(
              error,
              all.filter((e) => e.name !== "hidden"),
            ));
        const started = workers > 0;
        const patched = [await hidden({ stats: true })];
        for (let round = 0; round < 8; round++) patched.push(await hidden());
        fs.readdir = readdir;
        return { before, started, patched, after: await hidden({ stats: true }) };
      };
      const expected = { before: 1025, started: true, patched: Array(9).fill(0), after: 1025 };
      assert.deepEqual(await inChild(body, [root]), expected);
    }, "memory"),
  only("node"),
);

test(
  "a file that only a patch knows gets its stat from the patch, while workers run",
  () =>
    withTree(many(40, () => many(200)), async (root) => {
      const body = async ({ walk, fs, process }, root) => {
        let workers = 0;
        process.on("worker", () => workers++);
        const { readdir, lstat } = fs;
        const virtual = Object.assign(fs.lstatSync(`${root}/n0/n0`), { size: 7 });
        fs.readdir = new Proxy(readdir, {
          apply: (_, __, [path, options, done]) =>
            readdir(path, options, (error, all) => done(error, [...all, "virtual"])),
        });
        fs.lstat = (path, done) =>
          path.endsWith("/virtual") ? done(null, virtual) : lstat(path, done);
        const files = await walk(root, { stats: true, type: "file" }).toArray();
        return [files.length, files.filter(({ stat }) => stat.size === 7).length, workers > 0];
      };
      assert.deepEqual(await inChild(body, [root]), [8000 + 41, 41, true]);
    }, "memory"),
  only("node"),
);

test(
  "a patch may give bare names, or the same array each time",
  () =>
    withTree({ a: { b: { f: "" }, g: "" } }, async (cwd) => {
      const body = async ({ walk, walkSync, fs }, bare) => {
        const { readdirSync } = fs;
        const cache = {};
        fs.readdirSync = (path) => cache[path] ??= readdirSync(path, { withFileTypes: !bare });
        fs.readdir = (path, _, done) => setImmediate(done, null, fs.readdirSync(path));
        const seen = [];
        for (const go of [walk, walkSync, walk, walkSync]) {
          seen.push((await go("a").toArray()).map(({ type, path }) => `${type} ${path}`).sort());
        }
        return seen;
      };
      const expected = ["dir a", "dir a/b", "file a/b/f", "file a/g"];
      for (const bare of [false, true]) {
        assert.deepEqual(await inChild(body, [bare], { cwd }), Array(4).fill(expected));
      }
    }, "memory"),
  only("node", "bun"),
);

test("a root that only a patch knows is walked, though the patch has no opendir", async () => {
  const body = async ({ walk, walkSync, fs }) => {
    const [dir, file] = [fs.statSync("/"), fs.statSync("/etc/passwd")];
    fs.statSync = fs.lstatSync = (path) => path === "/virtual" ? dir : file;
    fs.readdirSync = () => ["f"];
    const beforeTheRest = walkSync("/virtual").toArray();
    for (const call of ["stat", "lstat", "readdir"]) {
      fs[call] = (path, ...rest) => setImmediate(rest.pop(), null, fs[`${call}Sync`](path));
    }
    const walks = [beforeTheRest, await walk("/virtual").toArray(), walkSync("/virtual").toArray()];
    return walks.map((entries) => entries.map(({ type, path }) => `${type} ${path}`));
  };
  assert.deepEqual(await inChild(body), Array(3).fill(["dir /virtual", "file /virtual/f"]));
}, only("node"));

/** Gives how many of a walk's entries show that a patch of each call was passed by. */
async function passedBy({ FRONT_ENDS, fs, walk }, large, small) {
  const api = globalThis.Deno ?? fs;
  const list = api === fs ? "readdir" : "readDir";
  const shown = ({ name }) => name !== "hidden";
  const resize = (stat) => Object.assign(stat, { size: 7 });
  const later = (real, change) => (...args) => {
    if (api !== fs) return real(...args).then(change);
    const done = args.pop();
    real(...args, (error, result) => done(error, error ? result : change(result)));
  };
  const patches = {
    readdir: (real) => later(real, (all) => all.filter(shown)),
    readDir: (real) =>
      async function* (path) {
        for await (const entry of real(path)) if (shown(entry)) yield entry;
      },
    [`${list}Sync`]: (real) => (...args) => [...real(...args)].filter(shown),
    lstat: (real) => later(real, resize),
    lstatSync: (real) => (...args) => resize(real(...args)),
  };
  const listed = (entry) => !shown(entry);
  const statted = ({ type, stat }) => type === "file" && stat.size !== 7;
  const walks = [
    [list, "walk", large, {}, listed],
    [list, "DirWalker", large, {}, listed],
    [`${list}Sync`, "walkSync", large, {}, listed],
    ["lstat", "walk", small, { stats: true }, statted],
    ["lstatSync", "walkSync", large, { stats: true }, statted],
    // The others stream through calls of their own.
    ...api === fs ? [] : [[list, "walk", large, { stream: true }, listed]],
  ];
  const counts = [];
  for (const [call, frontEnd, root, options, passed] of walks) {
    await walk(large, { stats: true }).toArray(); // Leaves workers waiting.
    const real = api[call];
    api[call] = patches[call](real);
    let count = 0, files = 0;
    await FRONT_ENDS[frontEnd](root, options, (entry) => {
      if (entry instanceof Error) throw entry;
      count += passed(entry);
      files += entry.name === "f";
    });
    api[call] = real;
    counts.push(`${count} beside ${files}`);
  }
  return counts;
}

test("a patch gets every listing, and every stat of a small or a synchronous walk", () =>
  withTree({ large: TREE, small: { f: "", ...many(1500) } }, async (cwd) => {
    const expected = [1024, 1024, 1024, 1, 1024, ...RUNTIME === "deno" ? [1024] : []];
    for (const deno of RIGHTS) {
      const counts = await inChild(passedBy, ["large", "small"], { cwd, deno });
      assert.deepEqual(counts, expected.map((files) => `0 beside ${files}`), deno[0]);
    }
  }));

test(
  "on Bun a spy, a proxy and a bound call are patches, and what they throw is the walk's error",
  () =>
    withTree({ tree: { a: { f: "" } } }, async (cwd) => {
      const body = async ({ walkSync, fs }) => {
        const { spyOn } = await import("bun:test");
        const { readdirSync } = fs;
        function fail() {
          throw Object.assign(new Error("Made to fail"), { code: "EIO" });
        }
        const codes = [];
        const go = () => walkSync("tree", { onError: ({ code }) => codes.push(code) }).toArray();
        const spy = spyOn(fs, "readdirSync").mockImplementation(fail);
        go();
        spy.mockRestore();
        for (const patch of [new Proxy(readdirSync, { apply: fail }), fail.bind(), readdirSync]) {
          fs.readdirSync = patch;
          go();
        }
        return codes;
      };
      assert.deepEqual(await inChild(body, [], { cwd }), ["EIO", "EIO", "EIO"]);
    }),
  only("bun"),
);

test(
  "under a patch, a huge directory is still streamed",
  () =>
    withTree({ tree: { a: { big: huge() } } }, async (cwd) => {
      const body = async ({ FRONT_ENDS, openPaths, fs }, big) => {
        const { readdir } = fs;
        fs.readdir = (...args) => readdir(...args);
        const open = {};
        for (const [name, frontEnd] of Object.entries(FRONT_ENDS)) {
          await frontEnd("tree", {}, ({ type }) => {
            if (type === "file") open[name] ??= openPaths().includes(big);
          });
        }
        return open;
      };
      const open = await inChild(body, [`${cwd}/tree/a/big`], { cwd });
      assert.deepEqual(open, { DirWalker: true, walk: true, walkSync: true });
    }),
  only("bun"),
);

test(
  "on Deno a stub from before the import holds too, and libc is used once it has gone",
  () => {
    const program = `const { dlopen, readDirSync } = Deno;
      let libc = false;
      Deno.dlopen = (...args) => (libc = true, dlopen(...args));
      Deno.readDirSync = () => [];
      const { walkSync } = await import(${JSON.stringify(source("mod.ts"))});
      const stubbed = [walkSync("tree").toArray().length, libc];
      Deno.readDirSync = readDirSync;
      console.log(JSON.stringify([stubbed, [walkSync("tree").toArray().length, libc]]));`;
    return withTree({ "main.mjs": program, tree: many(3) }, async (cwd) => {
      const { stdout, stderr } = await run([...command(), "main.mjs"], { cwd });
      assert.equal(stdout, "[[1,false],[4,true]]\n", stderr);
    });
  },
  only("deno"),
);
