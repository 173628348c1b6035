import assert from "node:assert/strict";
import { EventEmitter } from "node:events";
import { existsSync, lstatSync, rmSync, symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { promisify } from "node:util";
import DirWalker from "../../src/compat/dir_walker.ts";
import Reader from "../../src/compat/native_readdir.ts";
import { walk, walkSync } from "../../src/compat/std_walk.ts";
import { command, run, sleep, source, test } from "../support/runtime.ts";
import { FIFO, flush, huge, link, withTree, write } from "../support/trees.ts";

const TREE = { B: "123", a: { x: "", up: link("..") }, c: "" };

function oldEvents(walker, root) {
  const events = [];
  for (const type of ["file", "dir", "other", "pop", "dir_pop"]) {
    walker.on(type, (path) => events.push(`${type} ${path.replace(root, "R")}`));
  }
  walker.on("error", ({ code, path }) => events.push(`${code} ${path.replace(root, "R")}`));
  const ended = new Promise((resolve) => walker.once("end", (all) => resolve([...events, all])));
  return Object.assign(ended, { events });
}

test("require() gives the classes themselves", () => {
  const require = createRequire(import.meta.url);
  assert.equal(require(source("src/compat/dir_walker.ts")), DirWalker);
  assert.equal(require(source("src/compat/native_readdir.ts")), Reader);
});

test("dir-walker: events come in order, with the root as given and joined children", () =>
  withTree(TREE, async (root) => {
    const walker = new DirWalker(`${root}/.//`);
    assert.ok(walker instanceof EventEmitter);
    assert.deepEqual(await oldEvents(walker, root), [
      ...[
        "dir R/.//",
        "file R/B",
        "dir R/a",
        "other R/a/up",
        "file R/a/x",
        "pop R/a",
        "dir_pop R/a",
      ],
      ...["file R/c", "pop R/.//", "dir_pop R/.//", true],
    ]);
    const following = await oldEvents(new DirWalker(root, { followSymlinks: true }), root);
    assert.deepEqual(following.slice(3, 5), ["ELOOP R/a/up", "file R/a/x"]);
    assert.deepEqual(await oldEvents(new DirWalker(`${root}/no`), root), ["ENOENT R/no", true]);
  }));

test("dir-walker 2.0: it waits for start(), takes a comparator, and starts once", () =>
  withTree({ B: "", a: { x: "" }, c: link("a/x") }, async (root) => {
    const backwards = (a, b) => a < b ? 1 : -1;
    const inOrder = ["dir R", "file R/B", "dir R/a", "file R/a/x", "pop R/a", "file R/c", "pop R"];
    const reversed = ["dir R", "file R/c", "dir R/a", "file R/a/x", "pop R/a", "file R/B", "pop R"];
    const made = [
      [DirWalker(), inOrder],
      [new DirWalker(), inOrder],
      [DirWalker(backwards), reversed],
      [new DirWalker(backwards), reversed],
    ];
    for (const [walker, expected] of made) {
      assert.ok(walker instanceof DirWalker && walker instanceof EventEmitter);
      const ended = oldEvents(walker, root);
      await sleep(10);
      assert.deepEqual(ended.events, []);
      walker.start(root);
      walker.start(`${root}/a`);
      assert.deepEqual((await ended).filter((event) => !/^dir_pop/.test(event)), [
        ...expected,
        true,
      ]);
    }
  }));

test("dir-walker 2.0: with dest, each event has the same place under it", () =>
  withTree({ from: { a: { x: "123" }, p: FIFO } }, async (top) => {
    const walker = DirWalker();
    const events = [];
    for (const type of ["file", "dir", "other", "pop"]) {
      walker.on(type, (...args) => {
        const shown = args.map((arg) => arg.isFile?.() ?? arg.slice(top.length));
        events.push([type, ...shown].join(" "));
      });
    }
    walker.start(`${top}/from`, `${top}/to`);
    await new Promise((resolve) => walker.once("end", resolve));
    assert.deepEqual(events, [
      "dir /from /to false",
      "dir /from/a /to/a false",
      "file /from/a/x /to/a/x true",
      "pop /from/a /to/a",
      "other /from/p /to/p false",
      "pop /from /to",
    ]);
    assert.equal(existsSync(`${top}/to`), false);
  }));

test("dir-walker: a stat answers like fs.Stats", () =>
  withTree(TREE, async (root) => {
    flush(root);
    const seen = [];
    const walker = new DirWalker(root);
    for (const type of ["file", "dir", "other"]) walker.on(type, (...args) => seen.push(args));
    await oldEvents(walker, root);
    assert.equal(seen.length, 6);
    for (const [path, stat] of seen) {
      const real = lstatSync(path);
      for (const key of ["size", "mode", "ino", "dev", "nlink", "rdev", "blksize", "blocks"]) {
        assert.equal(stat[key], real[key], key);
      }
      for (const key of ["isFile", "isDirectory", "isSymbolicLink", "isFIFO", "isSocket"]) {
        assert.equal(stat[key](), real[key](), key);
      }
      assert.ok(stat.mtime instanceof Date && Math.abs(stat.mtime - real.mtime) <= 1);
    }
  }));

test("dir-walker: pause, two steps and resume work in one tick, and so does skip", () =>
  withTree(TREE, async (root) => {
    const walker = new DirWalker(root);
    const ended = oldEvents(walker, root);
    walker.pause();
    walker.step();
    walker.step();
    await new Promise((resolve) => walker.once("file", resolve));
    await sleep(30);
    assert.deepEqual(ended.events, ["dir R", "file R/B"]);
    walker.once("other", () => walker.skip());
    walker.step();
    walker.resume();
    assert.deepEqual((await ended).slice(2, 5), ["dir R/a", "other R/a/up", "pop R/a"]);
  }));

test("dir-walker: ignore, keepon and end work from a listener, and before start()", () =>
  withTree({ a: { x: "" }, b: "" }, async (root) => {
    const outcome = async (at, ...controls) => {
      const walker = DirWalker();
      const ended = oldEvents(walker, root);
      const act = () => controls.forEach((name) => walker[name]());
      if (at === undefined) act();
      else walker.on("dir", (path) => path === root + at && act());
      walker.start(root);
      return (await ended).filter((event) => !/^dir_pop/.test(event)).join(", ");
    };
    const whole = "dir R, dir R/a, file R/a/x, pop R/a, file R/b, pop R, true";
    assert.equal(await outcome("/a", "ignore"), whole.replace("file R/a/x, ", ""));
    assert.equal(await outcome("/a", "ignore", "keepon"), whole);
    assert.equal(await outcome("/a", "end"), "dir R, dir R/a, false");
    assert.equal(await outcome(undefined, "ignore"), "dir R, pop R, true");
    assert.equal(await outcome(undefined, "ignore", "keepon"), whole);
    assert.equal(await outcome(undefined, "end"), "false");
  }));

test("dir-walker: an error with no listener throws", () =>
  withTree({}, async (root) => {
    const script = `import W from "${source("src/compat/dir_walker.ts")}"; new W("${root}/no");`;
    write(root, { "main.mjs": script });
    const { status, stderr } = await run([...command(), `${root}/main.mjs`]);
    assert.equal(status, 1);
    assert.match(stderr, /ENOENT/);
  }));

function promised(path) {
  const reader = new Reader(path);
  const [open, read, close] = ["open", "read", "close"].map((m) =>
    promisify(reader[m]).bind(reader)
  );
  return { reader, open, read, close };
}

test("native-readdir: gives dots, names and null, in order, and opens again", () =>
  withTree({ a: "", b: "" }, async (root) => {
    const { open, read, close } = promised(root);
    for (let round = 0; round < 2; round++) {
      await open();
      const names = await Promise.all([1, 2, 3, 4, 5, 6].map(() => read()));
      assert.deepEqual(names.slice(0, 4).sort(), [".", "..", "a", "b"]);
      assert.deepEqual(names.slice(4), [null, null]);
      await close();
    }
  }));

test("native-readdir: reads a directory of many batches", () =>
  withTree(huge(), async (root) => {
    const { open, read, close } = promised(root);
    const names = new Set();
    await open();
    for (let name; (name = await read()) !== null;) names.add(name);
    await close();
    assert.equal(names.size, 2502);
  }));

test("native-readdir: errors have code, path and syscall, and are never synchronous", async () => {
  assert.throws(() => new Reader(), TypeError);
  const path = "/no/such/directory";
  const { reader, open, read, close } = promised(path);
  let called = false;
  reader.read(() => called = true);
  assert.equal(called, false);
  await assert.rejects(open(), { code: "ENOENT", path, syscall: "opendir" });
  await assert.rejects(read(), { code: "EBADF", path, syscall: "readdir" });
  await assert.rejects(close(), { code: "EBADF", path, syscall: "closedir" });
  assert.equal(called, true);
});

// tests/std compares this layer with the original. These cases also run it on Bun and Node.
async function std(root, options, top = root) {
  const line = ({ path, name, isFile, isDirectory, isSymlink }) =>
    `${isFile ? "f" : ""}${isDirectory ? "d" : ""}${isSymlink ? "l" : ""} ${path} ${name}`
      .replaceAll(top, "R").replace(/dir-walker-\w+$/, "top");
  const seen = [];
  for await (const entry of walk(root, options)) seen.push(line(entry));
  assert.deepEqual([...walkSync(root, options)].map(line), seen);
  return seen.sort();
}

test("std-walk: entries and options are those of @std/fs walk", () =>
  withTree({ d: { "a.ts": "", "b.js": "" }, to: link("d"), file: link("d/a.ts") }, async (root) => {
    const links = ["l R/file file", "l R/to to"];
    assert.deepEqual(await std(root, { maxDepth: 1 }), ["d R top", "d R/d d", ...links]);
    assert.deepEqual(await std(root, { includeDirs: false, includeFiles: false }), links);
    assert.deepEqual(await std(root, { exts: ["ts"] }), ["f R/d/a.ts a.ts"]);
    assert.deepEqual(await std(root, { skip: [/\/d$/], includeSymlinks: false }), ["d R top"]);
    assert.deepEqual(await std(root, { maxDepth: -1 }), []);
    const follow = { followSymlinks: true, match: [/\.ts$/] };
    assert.deepEqual(await std(root, follow), [
      "f R/d/a.ts a.ts",
      "f R/d/a.ts a.ts",
      "l R/d/a.ts file",
    ]);
    assert.deepEqual(await std(root, { ...follow, canonicalize: false }), [
      "f R/d/a.ts a.ts",
      "f R/to/a.ts a.ts",
    ]);
  }));

test("below a root that goes up from a link, each joined path leads to its entry", () =>
  withTree(
    { far: { in: {}, there: "" }, near: { to: link("../far/in"), here: "" } },
    async (top) => {
      const root = `${top}/near/to/..`;
      const below = ["f R/near/here here", "l R/near/to to"];
      assert.deepEqual(await std(root, {}, top), ["d R/near near", ...below]);
      assert.deepEqual(await std(root, { skip: [/\.\.$/] }, top), []);
      assert.deepEqual((await oldEvents(new DirWalker(root), top)).slice(0, 4), [
        "dir R/near/to/..",
        "file R/near/here",
        "other R/near/to",
        "pop R/near/to/..",
      ]);
      const [error] = await oldEvents(new DirWalker(`${root}/there`), top);
      assert.equal(error, "ENOENT R/near/to/../there");
    },
  ));

test("std-walk: a missing root, a file, a broken link and a loop are errors", () =>
  withTree({ f: "", broken: { l: link("no") }, loop: {} }, async (root) => {
    symlinkSync(".", `${root}/loop/self`);
    await assert.rejects(std(`${root}/no`), { code: "ENOENT" });
    await assert.rejects(std(`${root}/f`), { code: "ENOTDIR" });
    await assert.rejects(std(`${root}/broken`, { followSymlinks: true }), { code: "ENOENT" });
    await assert.rejects(std(`${root}/loop`, { followSymlinks: true }), { code: "ELOOP" });
  }));

test("std-walk: a root that is removed just after it is yielded is an error", async () => {
  for (const frontEnd of [walk, walkSync]) {
    await withTree({ root: {} }, async (top) => {
      const removing = async () => {
        for await (const { path } of frontEnd(`${top}/root`)) rmSync(path, { recursive: true });
      };
      await assert.rejects(removing, globalThis.Deno?.errors.NotFound ?? { code: "ENOENT" });
    });
  }
});
