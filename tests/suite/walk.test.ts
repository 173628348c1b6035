import assert from "node:assert/strict";
import { lstatSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { setFlagsFromString } from "node:v8";
import { DirWalker, walk, walkSync } from "../../mod.ts";
import { memoryAdapter } from "../../src/adapters/memory.ts";
import { makePlan } from "../../src/drivers/make_plan.ts";
import { glob } from "../../src/filters/mod.ts";
import { lines, only, sleep, test } from "../support/runtime.ts";
import { FIFO, link, many, sh, wide, withTree } from "../support/trees.ts";
import { everyWay, FRONT_ENDS, pathsOf, recording, twins } from "../support/walks.ts";

const fs = memoryAdapter({ src: { a: { x: "" }, b: "22", c: "1" }, z: "" });

test("a large real tree gives the paths, types and stats that the system does", async () => {
  await withTree({ ...wide(), zz: { pipe: FIFO, link: link("..") } }, async (root) => {
    const letters = { file: "f", dir: "d", symlink: "l", fifo: "p" };
    const expected = lines(sh(`find "${root}" -printf '%y %p\\n'`)).sort();
    for (const frontEnd of Object.values(FRONT_ENDS)) {
      for (const options of [{ stats: false }, { stats: true }, { stream: true }]) {
        const seen = [];
        await frontEnd(root, options, (entry) => seen.push(entry));
        assert.deepEqual(seen.map(({ type, path }) => `${letters[type]} ${path}`).sort(), expected);
        for (const { path, stat } of options.stats ? seen : []) {
          const real = lstatSync(path);
          for (const key of ["size", "mode", "uid", "gid", "nlink", "dev", "ino", "blocks"]) {
            assert.equal(stat[key], real[key], key);
          }
          assert.ok(Math.abs(stat.mtimeMs - real.mtimeMs) <= 1);
        }
      }
    }
  });
});

test("a path extends the root as it was given", () => {
  const second = (root) => walkSync(root, { fs }).toArray()[1].path;
  assert.deepEqual(
    [".", "./", "./src", "src/", "/", "/src", "src//"].map(second),
    ["src", "./src", "./src/a", "src/a", "/src", "/src/a", "src//a"],
  );
  assert.deepEqual(walkSync("./src/", { fs, maxDepth: 0 }).toArray(), [
    { path: "./src/", relativePath: "", name: "src", depth: 0, type: "dir" },
  ]);
});

test("Windows roots join rightly", () => {
  const join = (root) => {
    const listings = [[{ name: "a", type: "dir" }], [{ name: "b", type: "file" }]];
    const stat = () => ({ type: "dir", size: 0 });
    const fs = { ...twins({ readDir: () => listings.shift(), stat }), separator: "\\" };
    const { path, relativePath } = walkSync(root, { fs }).toArray().at(-1);
    assert.equal(relativePath, "a/b");
    return path;
  };
  assert.equal(join("C:\\"), "C:\\a\\b");
  assert.equal(join("C:/"), "C:/a/b");
  assert.equal(join("C:"), "C:a\\b");
  assert.equal(join("C:\\x"), "C:\\x\\a\\b");
  assert.equal(join("\\\\host\\share"), "\\\\host\\share\\a\\b");
  assert.equal(join("\\\\?\\C:\\"), "\\\\?\\C:\\a\\b");
  assert.equal(join("."), "a\\b");
  assert.equal(join(new URL("file:///C:/x%20y")), "C:\\x y\\a\\b");
  assert.equal(join(new URL("file://host/share/")), "\\\\host\\share\\a\\b");
});

test("an entry is the same whether a stat, a rule or a comparator had it built, or nothing", () => {
  const readDir = (path) =>
    path.endsWith("b") ? [] : [{ name: path.endsWith("a") ? "b" : "a", type: "dir" }];
  const stat = () => ({ type: "dir", size: 0 });
  for (const separator of ["/", "\\"]) {
    const fs = { ...twins({ readDir, stat }), separator };
    for (const root of [".", "./", "r", "r/", "C:", "C:\\", "C:/r", "C:/r\\s"]) {
      const entries = (options) =>
        walkSync(root, { fs, ...options }).toArray().map(({ stat: _, ...entry }) => entry);
      const plain = entries({});
      assert.deepEqual(pathsOf(plain), ["", "a", "a/b"]);
      for (const options of [{ stats: true }, { exclude: () => false }, { sort: () => 0 }]) {
        assert.deepEqual(entries(options), plain, `${root} ${separator} ${Object.keys(options)}`);
      }
    }
  }
});

test("a root may be a URL, a file, a link or a name like a pattern, but must exist", async () => {
  const tree = { "é *": { x: "" }, file: "", link: link("é *"), broken: link("nowhere") };
  await withTree(tree, async (root) => {
    const fromUrl = await walk(pathToFileURL(`${root}/é *`)).toArray();
    assert.deepEqual(fromUrl.map(({ path }) => path), [`${root}/é *`, `${root}/é */x`]);
    assert.deepEqual(await everyWay(`${root}/file`), ["file ."]);
    assert.deepEqual(await everyWay(`${root}/link`), ["dir .", "file x"]);
    assert.deepEqual(await everyWay(`${root}/broken`), ["symlink ."]);
    assert.deepEqual(await everyWay(`${root}/missing`), ["ENOENT ."]);
    await assert.rejects(walk(`${root}/missing`).toArray(), {
      name: "WalkError",
      message: `Cannot walk "${root}/missing": no such file or directory (ENOENT)`,
    });
  });
});

test("a wrong root or option throws at the call and names it", () => {
  for (const call of [walk, walkSync, (root, options) => new DirWalker(root, options)]) {
    assert.throws(() => call("src", { maxDepth: -1 }), {
      name: "RangeError",
      message: 'Cannot walk "src": maxDepth must be an integer of 0 or more, received -1',
    });
    assert.throws(() => call(".", { depth: 1 }), /unknown option "depth"/);
    const wrong = { minDepth: 1.5, stats: 1, include: "*", exclude: [null], sort: "name", fs: {} };
    for (const [name, value] of Object.entries({ ...wrong, signal: {}, stream: null })) {
      assert.throws(() => call(".", { [name]: value }), new RegExp(`: ${name} must be`));
    }
    assert.throws(() => call(".", "fast"), /options must be an object/);
    for (const root of ["", undefined, 3, "a\0b", new URL("https://example.com/")]) {
      assert.throws(() => call(root), /the path must be/);
    }
  }
  assert.throws(() => walk(".", { order: "bfs" }), /order must be "pre", "post" or "any"/);
  assert.throws(() => new DirWalker(".", { onError() {} }), /unknown option "onError"/);
});

test("two methods make an adapter, and a feature that needs more names it", async () => {
  const bare = { readDir: fs.readDir, stat: fs.stat };
  assert.equal((await walk(".", { fs: bare }).toArray()).length, 7);
  assert.throws(() => walkSync(".", { fs: bare }), /walkSync needs an adapter with readDirSync/);
  await assert.rejects(walk(".", { fs: bare, followSymlinks: true }).next(), /realPath/);
  await assert.rejects(walk(".", { fs: bare, sameFileSystem: true }).next(), /gives dev/);
});

test("sort orders by UTF-8 bytes, or by a comparator that sees stats", async () => {
  const names = ["B", "a", "a.b", "a\udc80", "aé", "a\udce9", "a\uff5e", "a😀", "b"];
  const shuffled = memoryAdapter(Object.fromEntries(names.toReversed().map((name) => [name, ""])));
  assert.deepEqual(pathsOf(walkSync(".", { fs: shuffled, sort: true }).toArray()), ["", ...names]);

  const sort = (a, b) => a.stat.size - b.stat.size;
  const bySize = await walk("src", { fs, stats: true, sort }).toArray();
  assert.deepEqual(pathsOf(bySize), ["", "a", "a/x", "c", "b"]);

  const large = many(20_000);
  for (const sort of [true, (a, b) => a.name < b.name ? -1 : 1]) {
    const entries = await walk(".", { fs: memoryAdapter(large), sort, minDepth: 1 }).toArray();
    assert.deepEqual(pathsOf(entries), Object.keys(large).sort());
  }
});

test("ignore() and skip() prune an iterator's walk", async () => {
  for (const frontEnd of [walk, walkSync]) {
    const prune = async (at, call, order = "pre") => {
      const entries = frontEnd(".", { fs, order });
      const seen = [];
      for await (const { path } of entries) if (seen.push(path) && path === at) entries[call]();
      assert.equal(entries.progress.files + entries.progress.dirs, seen.length);
      return seen.join(" ");
    };
    assert.equal(await prune("src/a", "ignore"), ". src src/a src/b src/c z");
    assert.equal(await prune("src/a/x", "ignore"), ". src src/a src/a/x src/b src/c z");
    assert.equal(await prune("src/b", "skip"), ". src src/a src/a/x src/b z");
    assert.equal(await prune("src/a", "skip", "post"), "src/a/x src/a src z .");
  }
});

test("calls of next() that overlap are answered in order", async () => {
  const entries = walk("src", { fs });
  const results = await Promise.all(Array.from({ length: 7 }, () => entries.next()));
  assert.deepEqual(
    results.map(({ value }) => value?.relativePath),
    ["", "a", "a/x", "b", "c", undefined, undefined],
  );
});

test("an aborted signal throws its reason", async () => {
  for (const frontEnd of [walk, walkSync]) {
    const controller = new AbortController();
    const entries = frontEnd(".", { fs, signal: controller.signal });
    await entries.next();
    controller.abort("enough");
    await assert.rejects(async () => await entries.next(), (reason) => reason === "enough");
    assert.equal((await entries.next()).done, true);
  }
});

test("what a callback throws comes out unchanged, at its place in the walk", async () => {
  const reason = Object.assign(new Error("mine"), { code: "ENOENT" });
  const bomb = (...entries) => {
    if (entries.some(({ name }) => name === "a")) throw reason;
    return 0;
  };
  for (const frontEnd of Object.values(FRONT_ENDS)) {
    for (const options of [{ exclude: bomb }, { sort: bomb }, { include: [bomb, () => true] }]) {
      const seen = [];
      const walking = async () => await frontEnd(".", { fs, ...options }, (e) => seen.push(e.path));
      await assert.rejects(walking, (error) => error === reason);
      assert.deepEqual(seen, [".", "src"]);
    }
  }
});

test("reading stops within the budget when the consumer stops pulling", async () => {
  for (const order of ["pre", "any"]) {
    const files = many(500);
    const fs = recording(memoryAdapter(many(2000, () => files)));
    const entries = walk(".", { fs, order });
    for (let i = 0; i < 100; i++) await entries.next();
    await sleep(300);
    assert.ok(fs.opened.length > 8, "it reads ahead");
    assert.ok(fs.opened.length * 500 < 40_000, `${fs.opened.length} directories were read`);
    await entries.return();
  }
});

test('with order "any" a slow directory holds up no other', async () => {
  let release;
  const gate = new Promise((resolve) => release = resolve);
  const readDir = async (path) => (path === "src/a" && await gate, fs.readDir(path));
  const seen = [];
  for await (const { path } of walk(".", { fs: { ...fs, readDir }, order: "any" })) {
    if (seen.push(path) === 6) release();
  }
  assert.equal(seen.at(-1), "src/a/x");
});

test("type narrows include, and other directories are still entered", () =>
  withTree({ "a.ts": { "b.ts": "", c: "" }, "d.ts": link("a.ts"), p: FIFO }, async (root) => {
    assert.deepEqual(await everyWay(root, { type: "file", include: glob("**/*.ts") }), [
      "file a.ts/b.ts",
    ]);
    assert.deepEqual(await everyWay(root, { type: ["fifo", "dir"] }), [
      "dir .",
      "dir a.ts",
      "fifo p",
    ]);
    assert.deepEqual(await everyWay(root, { type: "symlink", followSymlinks: true }), []);
    assert.deepEqual(await everyWay(`${root}/p`, { type: "file" }), []);
    assert.throws(() => walk(root, { type: "folder" }), /type must be one of "file", "dir"/);
  }));

test("walkSync has the iterator helpers, and one that stops early ends the walk", () => {
  const fs = memoryAdapter({ a: { b: "" }, c: "", d: "" });
  const entries = walkSync(".", { fs, sort: true });
  const files = entries.filter(({ type }) => type === "file").map(({ path }) => path);
  assert.deepEqual([files.take(2).toArray(), entries.next().done], [["a/b", "c"], true]);
}, !("Iterator" in globalThis) && "this runtime has no iterator helpers");

test("an object shaped like node:fs is refused with the name of its adapter", () => {
  assert.throws(
    () => walk(".", { fs: { readdir() {}, stat() {}, lstat() {} } }),
    /nodeAdapter\(fs\)/,
  );
});

test("every walk's plan has the same shape, so V8 keeps the code that it compiled", () => {
  setFlagsFromString("--allow-natives-syntax");
  const same = new Function("a", "b", "return %HaveSameMap(a, b)");
  const plans = Array.from({ length: 40 }, () => makePlan("walk", ".", { fs }));
  assert.equal(plans.filter((plan) => !same(plan, plans[0])).length, 0);
}, only("node"));

test("code that changes a directory's entry does not change the paths below it", async () => {
  const spoil = (entry) => entry.name === "a" && (entry.path = entry.relativePath = "spoilt");
  const cases = [
    [{}, spoil],
    [{ include: (entry) => (spoil(entry), true) }],
    [{ exclude: (entry) => (spoil(entry), false) }],
    [{ sort: (a, b) => (spoil(a), spoil(b), 0) }],
  ];
  for (const frontEnd of Object.values(FRONT_ENDS)) {
    for (const [options, consume] of cases) {
      const below = [];
      await frontEnd("src", { fs, ...options }, (entry) => {
        if (entry.depth === 2) below.push(entry.path, entry.relativePath);
        consume?.(entry);
      });
      assert.deepEqual(below, ["src/a/x", "a/x"]);
    }
  }
});
