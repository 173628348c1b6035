// On Node, a patch of `readdir` holds for the whole of a walk, though a worker would not see it.
import assert from "node:assert/strict";
import { inChild } from "../support/child.ts";
import { only, test } from "../support/runtime.ts";
import { many, withTree } from "../support/trees.ts";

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
    for (const call of ["stat", "lstat", "readdir"]) {
      fs[call] = (path, ...rest) => setImmediate(rest.pop(), null, fs[`${call}Sync`](path));
    }
    const walks = [await walk("/virtual").toArray(), walkSync("/virtual").toArray()];
    return walks.map((entries) => entries.map(({ type, path }) => `${type} ${path}`));
  };
  assert.deepEqual(await inChild(body), Array(2).fill(["dir /virtual", "file /virtual/f"]));
}, only("node"));
