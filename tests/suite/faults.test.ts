import assert from "node:assert/strict";
import { existsSync, mkdirSync, rmdirSync, rmSync, unlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { DirWalker, walk, walkSync } from "../../mod.ts";
import { memoryAdapter } from "../../src/adapters/memory.ts";
import { gitignore } from "../../src/filters/mod.ts";
import { inChild, RIGHTS } from "../support/child.ts";
import {
  CANNOT_DROP,
  only,
  POWERLESS,
  program,
  run,
  test,
  turn,
  unprivileged,
} from "../support/runtime.ts";
import { FIFO, huge, link, many, nested, sh, wide, withTree } from "../support/trees.ts";
import {
  eventsOf,
  everyWay,
  fault,
  FRONT_ENDS,
  pathsOf,
  refusing,
  twins,
} from "../support/walks.ts";

async function seenBy(argv, options = {}) {
  const { stdout, stderr } = await run(argv, options);
  assert.equal(stderr, "");
  return JSON.parse(stdout);
}

test(
  "directories that cannot be read or searched give errors, and the walk goes on",
  () =>
    withTree({ a: { hidden: "" }, b: { d: {}, f: "" }, c: "" }, async (root) => {
      sh("chmod 000 a; chmod 444 b", root);
      const seen = (stats) =>
        seenBy(unprivileged([...program("every_way"), root, JSON.stringify({ stats })]));
      const head = ["dir .", "dir a", "EACCES a", "dir b"];
      assert.deepEqual(await seen(false), [...head, "dir b/d", "EACCES b/d", "file b/f", "file c"]);
      assert.deepEqual(await seen(true), [...head, "EACCES b/d", "EACCES b/f", "file c"]);
    }),
  CANNOT_DROP,
);

test(
  "rules judge an entry whose stat fails by its listed type, whoever read it",
  () => {
    // The rule excludes files among the small letters, and directories among the capitals.
    const kinds = { d: {}, f: "", l: link("f"), D: {}, F: "", L: link("f") };
    return withTree({ ...wide(), y: kinds, z: { ...huge(), ...kinds } }, async (root) => {
      sh("chmod 444 y z", root);
      const body = async ({ everyWay }, root) => {
        const exclude = ({ relativePath, name, type }) =>
          /^[yz]\//.test(relativePath) &&
          (type === (name >= "a" ? "file" : "dir") || name.length > 1);
        return (await everyWay(root, { stats: true, exclude })).filter((line) => line[0] === "E");
      };
      const expected = ["y/F", "y/L", "y/d", "y/l", "z/F", "z/L", "z/d", "z/l"];
      for (const deno of RIGHTS) {
        assert.deepEqual(
          await inChild(body, [root], { deno, wrap: unprivileged }),
          expected.map((path) => `EACCES ${path}`),
        );
      }
    });
  },
  CANNOT_DROP,
);

test("a sorted walk asks for an ignore file only where a streamed listing may hold one", async () => {
  const asked = [];
  const inner = memoryAdapter({ whole: { a: "" }, broken: { a: "" } });
  const fs = {
    ...inner,
    async *readDir(path) {
      yield await inner.readDir(path);
      if (path === "broken") throw fault("EIO");
    },
    stat: (path, options) => (asked.push(path), inner.stat(path, options)),
    readFile: (path) => (asked.push(path), inner.readFile(path)),
  };
  await walk(".", { fs, sort: true, readAhead: false, exclude: gitignore(), onError() {} })
    .toArray();
  assert.deepEqual(asked.filter((path) => /^\w+\/\.gitignore/.test(path)), ["broken/.gitignore"]);
});

test(
  "Deno needs read permission for the root alone, and a denied part is EACCES",
  () =>
    withTree({ tree: { ...wide(), y: { secret: "" }, z: "" } }, async (cwd) => {
      const flags = ["--no-prompt", "--allow-read=tree", "--deny-read=tree/y"];
      const seen = await seenBy([...program("every_way", flags), "tree"], { cwd });
      assert.deepEqual(seen.slice(-3), ["dir y", "EACCES y", "file z"]);
      assert.equal(seen.length, 4844);
    }),
  only("deno"),
);

test("FIFOs, sockets and devices are typed and never opened", () =>
  withTree({ pipe: FIFO, to: link("pipe") }, async (root) => {
    const server = createServer();
    await new Promise((resolve) => server.listen(`${root}/socket`, resolve));
    try {
      const seen = await everyWay(root, { followSymlinks: true });
      assert.deepEqual(seen, ["dir .", "fifo pipe", "socket socket", "fifo to"]);
      assert.deepEqual(await everyWay(`${root}/pipe`), ["fifo ."]);
      assert.deepEqual(await everyWay("/dev/null"), ["char ."]);
    } finally {
      await new Promise((resolve) => server.close(resolve));
    }
  }));

test("entries deleted or replaced during the walk cause no error and no duplicate", async () => {
  for (const frontEnd of Object.values(FRONT_ENDS)) {
    for (const options of [{ stats: false }, { stats: true }, { stream: true }]) {
      const tree = { a: "", b: { x: "" }, c: { x: "" }, d: "", e: { x: "" }, f: "" };
      await withTree(tree, async (root) => {
        const seen = [];
        await frontEnd(root, { ...options, sort: true }, (item) => {
          seen.push(item.code ?? item.relativePath);
          if (item.name !== "a") return;
          for (const name of "bcde") rmSync(`${root}/${name}`, { recursive: true });
          writeFileSync(`${root}/c`, "");
          mkdirSync(`${root}/d`);
          sh("mkfifo e", root);
        });
        assert.deepEqual(seen.filter((path) => !path.endsWith("/x")), ["", ..."abcdef"]);
      });
    }
  }
});

test("a directory that is replaced by a ring of links gives ELOOP, and the walk goes on", async () => {
  for (const frontEnd of Object.values(FRONT_ENDS)) {
    await withTree({ a: "", b: { x: "" }, c: "" }, async (root) => {
      const seen = [];
      await frontEnd(root, { readAhead: false, sort: true }, (item) => {
        seen.push(item.code ?? item.relativePath);
        if (item.name === "a") sh("rm -r b; ln -s b b", root);
      });
      assert.deepEqual(seen, ["", "a", "b", "ELOOP", "c"]);
    });
  }
});

test("a post-order consumer can delete each entry as it comes", async () => {
  for (const frontEnd of [walk, walkSync]) {
    for (const stream of [false, true]) {
      await withTree({ top: { big: huge(), ...nested(20, {}, many(3)) } }, async (root) => {
        for await (const { path, type } of frontEnd(`${root}/top`, { order: "post", stream })) {
          (type === "dir" ? rmdirSync : unlinkSync)(path);
        }
        assert.equal(existsSync(`${root}/top`), false);
      });
    }
  }
});

test("a listing that fails on every read gives one error and is closed", async () => {
  const calls = [];
  const iterator = {
    next: () => (calls.push("next"), Promise.reject(fault("EIO"))),
    return: () => (calls.push("return"), Promise.reject(fault("EIO"))),
  };
  const readDir = () => Promise.resolve({ [Symbol.asyncIterator]: () => iterator });
  const walker = new DirWalker(".", { fs: { ...memoryAdapter({}), readDir } });
  assert.deepEqual(await eventsOf(walker), ["dir .", "error EIO .", "pop .", "end"]);
  assert.deepEqual(calls, ["next", "return"]);
});

test("EMFILE from the walk's own reads is waited out", async () => {
  const tree = { ...many(60, () => many(4, () => many(2))), deep: nested(12, {}, many(3)) };
  const memory = memoryAdapter(tree);
  const expected = pathsOf(walkSync(".", { fs: memory }).toArray()).sort();
  for (const limit of [1, 3]) {
    for (const options of [{}, { stream: true }, { stream: true, order: "any" }, { sort: true }]) {
      let open = 0;
      const readDir = async (path, { stream } = {}) => {
        if (open === limit) throw fault("EMFILE");
        open++;
        await turn();
        const left = memory.readDirSync(path);
        const close = () => (open--, { done: true });
        if (!stream) return close() && left;
        const next = () => left.length > 0 ? { value: left.splice(0, 1) } : close();
        return { [Symbol.asyncIterator]: () => ({ next, return: close }) };
      };
      const entries = await walk(".", { ...options, fs: { ...memory, readDir } }).toArray();
      assert.deepEqual(pathsOf(entries).sort(), expected);
      assert.equal(open, 0);
    }
  }
});

test("EMFILE that is not the walk's doing is reported once", async () => {
  const memory = memoryAdapter({ a: {}, b: {}, c: "" });
  const readDir = (path) => {
    if (path === "a") throw fault("EMFILE");
    return memory.readDirSync(path);
  };
  assert.deepEqual(
    await everyWay(".", { fs: twins({ readDir, stat: memory.statSync }) }),
    ["dir .", "dir a", "EMFILE a", "dir b", "file c"],
  );
});

test("an adapter's nonsense is a clear error and cannot lead out of the root", async () => {
  const cases = [
    [[{ name: "..", type: "dir" }], /gave "\.\." as a name/],
    [[{ name: ".", type: "dir" }], /gave "\." as a name/],
    [[{ name: "", type: "dir" }], /gave "" as a name/],
    [[{ name: "../up", type: "dir" }], /gave "\.\.\/up" as a name/],
    [[{ name: 7, type: "dir" }], /gave 7 as a name/],
    [[{ name: "a", type: "folder" }], /gave "folder" as the type of "a"/],
    [[null], /gave null as an entry/],
    [["a"], /gave "a" as an entry/],
    [undefined, /gave undefined as a listing/],
    ["abc", /gave "abc" as a listing/],
    [new Set([{ name: "a", type: "dir" }]), /gave an object as a batch/],
    [[{ name: "..\\up", type: "dir" }], /as a name/, "\\"],
    [[{ name: "D:", type: "dir" }], /as a name/, "\\"],
  ];
  for (const [listing, message, separator] of cases) {
    const asked = new Set();
    const methods = {
      readDir: (path) => (asked.add(path), listing),
      stat: (path) => (asked.add(path), { type: "dir", size: 0 }),
    };
    const fs = { ...twins(methods), separator };
    assert.deepEqual(await everyWay("root", { fs, stats: true }), ["dir .", "EINVAL ."]);
    await assert.rejects(walk("root", { fs }).toArray(), message);
    assert.deepEqual([...asked], ["root"]);
  }
  const fs = twins({ readDir: () => [], stat: () => null });
  await assert.rejects(walk("root", { fs }).toArray(), /as the type in a stat/);
});

test(
  "a failure that read-ahead met is tried again when the walk gets there",
  () =>
    withTree({ ...wide(), y: { z: { x: "" } } }, async (root) => {
      const body = async ({ walk, fs }, root, stats) => {
        fs.chmodSync(`${root}/y/z`, 0);
        const seen = [];
        for await (const { path, relativePath } of walk(root, { stats, sort: true })) {
          if (relativePath === "y") await new Promise((resolve) => setTimeout(resolve, 50));
          if (relativePath === "y/z") fs.chmodSync(path, 0o755);
          if (relativePath[0] === "y") seen.push(relativePath);
        }
        return seen;
      };
      for (const stats of [false, true]) {
        const seen = await inChild(body, [root, stats], {
          wrap: (argv) => [...POWERLESS, ...argv],
        });
        assert.deepEqual(seen, ["y", "y/z", "y/z/x"]);
      }
    }, "memory"),
  CANNOT_DROP,
);

test("an ignore file's error comes first, and each entry after it keeps its own stat", () =>
  withTree(many(80, () => ({ ".gitignore": "\0", a: "aa", b: "bbb" })), async (root) => {
    for (const [name, frontEnd] of Object.entries(FRONT_ENDS)) {
      const seen = [];
      await frontEnd(root, { stats: true, sort: true, exclude: gitignore() }, (item) => {
        if (item.type !== "dir") seen.push(item.code ? "error" : item.stat.size);
      });
      assert.deepEqual(seen, Array(80).fill(["error", 1, 2, 3]).flat(), name);
    }
  }, "memory"));

test("an ignore file above the root has no relativePath, however the root is written", () =>
  withTree({ ".git": {}, ".gitignore": "\0", sub: { ".gitignore": "\0" } }, async (top) => {
    const body = async ({ walk, gitignore }) => {
      const paths = [];
      const onError = ({ relativePath }) => paths.push(relativePath);
      for (const root of [".", "../sub"]) {
        await walk(root, { exclude: gitignore(), onError }).toArray();
      }
      return paths;
    };
    const paths = await inChild(body, [], { cwd: `${top}/sub` });
    assert.deepEqual(paths, ["", ".gitignore", "", ".gitignore"]);
  }));

test("an error has the relativePath that an entry there would", async () => {
  const memory = memoryAdapter({ t: { a: { ".gitignore": "\0", locked: {}, odd: "" } } });
  const names = { readDir: "t/a/locked", stat: "t/a/odd" };
  const fs = refusing(memory, (method, path) => path === names[method]);
  const paths = [];
  const onError = ({ relativePath }) => paths.push(relativePath);
  const options = { fs, stats: true, sort: true, exclude: gitignore(), onError };
  for (const root of ["t", "missing"]) await walk(root, options).toArray();
  assert.deepEqual(paths, ["a/.gitignore", "a/locked", "a/odd", ""]);
  await assert.rejects(walk("t", { fs }).toArray(), { relativePath: "a/locked" });
});
