import assert from "node:assert/strict";
import * as nodeFs from "node:fs";
import { memfs } from "memfs";
import { walk } from "../../mod.ts";
import { bunAdapter } from "../../src/adapters/bun/mod.ts";
import { denoAdapter } from "../../src/adapters/deno/mod.ts";
import { memoryAdapter } from "../../src/adapters/memory.ts";
import { nodeAdapter } from "../../src/adapters/node/mod.ts";
import { webAdapter } from "../../src/adapters/web.ts";
import { gitignore } from "../../src/filters/mod.ts";
import { checkAdapter } from "../../src/testing/mod.ts";
import { openPaths } from "../support/descriptors.ts";
import { only, RUNTIME, test, until } from "../support/runtime.ts";
import { FIFO, link, many, withTree } from "../support/trees.ts";
import { everyWay, fault } from "../support/walks.ts";

const TREE = { d: { "é.txt": "héllo", empty: {} }, f: "" };

test("this runtime's adapters and the memory adapter pass checkAdapter", () =>
  withTree(
    { ...TREE, l: link("d"), broken: link("x"), ring: link("ring"), p: FIFO },
    async (root) => {
      const own = { deno: denoAdapter, bun: bunAdapter, node: nodeAdapter }[RUNTIME]();
      const options = { expected: ["d/é.txt", "d/empty"] };
      for (const fs of [own, nodeAdapter(), nodeAdapter(nodeFs), nodeAdapter(nodeFs.promises)]) {
        await checkAdapter(fs, root, options);
      }
      await checkAdapter(memoryAdapter(TREE), ".", options);
    },
  ));

test(
  "where a stat fails too, readDir gives the error of the runtime's own readdir",
  () =>
    withTree({ f: "", ring: link("ring") }, async (root) => {
      const fs = RUNTIME === "bun" ? bunAdapter() : nodeAdapter();
      const outline = ({ code, syscall, path, message }) => ({ code, syscall, path, message });
      for (const path of [`${root}/missing`, `${root}/f/below`, `${root}/ring`]) {
        const expected = await nodeFs.promises.readdir(path).then(assert.fail, outline);
        await assert.rejects(fs.readDir(path), expected);
      }
    }),
  only("node", "bun"),
);

test("a walk through nodeAdapter(fs) that stops half-way leaves no listing open", () =>
  withTree(many(1000), async (root) => {
    for (const fs of [nodeAdapter(nodeFs), nodeAdapter(nodeFs.promises)]) {
      const entries = walk(root, { fs, stream: true, readAhead: false, minDepth: 1 });
      await entries.next();
      // Bun's `opendir` holds no descriptor.
      assert.equal(openPaths().includes(root), RUNTIME !== "bun");
      await entries.return();
      await until(() => !openPaths().includes(root));
    }
  }));

test("nodeAdapter walks memfs", async () => {
  const { fs: volume } = memfs({ "/r/.gitignore": "*.log", "/r/a/x.log": "", "/r/a/é": "1" });
  volume.symlinkSync("/r", "/r/a/up");
  const fs = nodeAdapter(volume);
  await checkAdapter(fs, "/r");
  assert.deepEqual(
    await everyWay("/r", { fs, stats: true, followSymlinks: true, exclude: gitignore() }),
    ["dir .", "file .gitignore", "dir a", "ELOOP a/up", "file a/é"],
  );
});

test("nodeAdapter needs only readdir, stat and lstat, and bare names will do", async () => {
  const { fs: volume } = memfs({ "/a/b": "" });
  const readdir = (path, _, callback) => volume.readdir(path, callback);
  const fs = nodeAdapter({ readdir, stat: volume.stat, lstat: volume.lstat });
  const entries = await walk("/", { fs, stream: true }).toArray();
  assert.deepEqual(entries.map(({ type, path }) => `${type} ${path}`), [
    "dir /",
    "dir /a",
    "file /a/b",
  ]);
});

test("an adapter that is given the wrong thing says so", () => {
  assert.throws(() => nodeAdapter({}), /has no readdir\(\)/);
  assert.throws(() => memoryAdapter("tree"), /must be an object/);
  assert.throws(() => webAdapter({ kind: "file" }), /FileSystemDirectoryHandle/);
  if (RUNTIME !== "deno") assert.throws(denoAdapter, /not Deno/);
  if (RUNTIME !== "bun") assert.throws(bunAdapter, /not Bun/);
});

test("the memory adapter answers for a path as a real directory does", () =>
  withTree(TREE, (root) => {
    const outcome = (fs, top, path) =>
      [
        (path) => fs.statSync(path).type,
        (path) => fs.readDirSync(path, { stream: false }).map(({ name }) => name).sort(),
        (path) => [...fs.readFileSync(path)],
        (path) => fs.realPathSync(path).slice(top.length) || "/",
      ].map((call) => {
        try {
          return call(`${top}/${path}`);
        } catch ({ code }) {
          return code;
        }
      });
    const paths = ". d d/ d//./é.txt d/.. d/empty/../../f f f/x no no/x toString".split(" ");
    for (const path of paths) {
      const real = outcome(nodeAdapter(nodeFs), nodeFs.realpathSync(root), path);
      assert.deepEqual(outcome(memoryAdapter(TREE), "", path), real, path);
    }
  }));

test("the memory adapter takes nothing for an empty directory that is none", async () => {
  const strangers = [new Map([["a", ""]]), Promise.resolve(TREE), new Blob(["a"]), new Date()];
  for (const x of [...strangers, new ArrayBuffer(1)]) {
    const message = new RegExp(`an instance of ${x.constructor.name}`);
    assert.throws(() => memoryAdapter(x), { name: "TypeError", message });
    const fs = memoryAdapter({ x });
    await assert.rejects(walk(".", { fs }).toArray(), { code: "EINVAL", message });
  }
  const tree = {
    a: Object.create(null),
    b: new class {}(),
    c: { [Symbol.toStringTag]: "C", f: "" },
  };
  const fs = memoryAdapter(tree);
  assert.deepEqual(await everyWay(".", { fs }), ["dir .", "dir a", "dir b", "dir c", "file c/f"]);
});

test("checkAdapter says exactly what is wrong with a broken adapter", async () => {
  const good = memoryAdapter(TREE);
  const listing = (change) => ({ readDir: async (path, o) => change(await good.readDir(path), o) });
  const stat = (change) => ({ stat: async (path) => change(await good.stat(path)) });
  const unclosable = (all) => {
    const batches = [all];
    const next = () => Promise.resolve({ done: batches.length === 0, value: batches.pop() });
    return { [Symbol.asyncIterator]: () => ({ next }) };
  };
  const cases = [
    [{ stat: undefined }, /stat\(\) is missing/],
    [{ statSync: undefined }, /both readDirSync\(\) and statSync\(\)/],
    [{ separator: ":" }, /separator must be/],
    [{ retain: () => {} }, /retain\(\) must return a function/],
    [{ readDir: good.readDirSync }, /readDir\("\."\) returned an array, not a promise/],
    [{ statSync: good.stat }, /statSync\("\.", \{ follow: true \}\) returned a promise/],
    [listing((all) => [...all, { name: "..", type: "dir" }]), /lists \{"name":"\.\."/],
    [listing((all) => all.map(({ name }) => name)), /lists "d"; an entry is \{ name, type \}/],
    [listing((all) => [...all, ...all]), /lists "d" twice/],
    [
      listing((all, o) => o?.stream ? all.slice(1) : all),
      /stream: true \}\) disagrees .* about "d"/,
    ],
    [
      listing((all) => all.map((e) => ({ ...e, type: "file" }))),
      /"d" as "file", but stat gives "dir"/,
    ],
    [listing((all) => all.values()), /a stream must give arrays/],
    [listing(unclosable), /no return\(\)/],
    [
      { ...listing(() => []), readDirSync: undefined, statSync: undefined },
      /succeeded; it must fail|at least one file/,
    ],
    [{ readDir: (path) => good.readDir(path).catch(() => []) }, /must fail with the code ENOTDIR/],
    [
      { stat: (p) => good.stat(p).catch(() => Promise.reject(fault("404"))) },
      /"404"; it must be ENOENT/,
    ],
    [stat(({ type }) => ({ type })), /gave the size undefined/],
    [stat((s) => ({ ...s, mtimeMs: new Date() })), /as mtimeMs; it must be a number/],
    [
      stat((s) => ({ ...s, dev: 1, ino: 1 })),
      /stat\("d"\) gives dev 1 and ino 1, as it does for "\."/,
    ],
    [{ readFile: () => Promise.resolve("text") }, /gave string, not a Uint8Array/],
    [{ realPath: () => Promise.resolve("/") }, /realPath\("d"\) gives "\/", as it does for "\."/],
  ];
  for (const [change, message] of cases) {
    await assert.rejects(checkAdapter({ ...good, ...change }), { name: "AggregateError", message });
  }
  await assert.rejects(checkAdapter(good, ".", { expected: ["g"] }), /leads to the expected "g"/);
});

test("checkAdapter catches an adapter that follows links wrongly", () =>
  withTree({ ...TREE, l: link("f") }, async (root) => {
    const { readDir, stat } = nodeAdapter();
    const always = { readDir, stat: (path) => stat(path, { follow: true }) };
    await assert.rejects(checkAdapter(always, root), /must not follow a link unless follow is set/);
    await assert.rejects(checkAdapter({ readDir, stat: (p) => stat(p) }, root), /did not follow/);
  }));

test("nodeAdapter takes promises that refuse a callback, and callbacks that take no options", () =>
  withTree(TREE, async (root) => {
    let refusals = 0;
    const refusing = (name) => async (path, options) => {
      if (typeof options !== "function") return await nodeFs.promises[name](path, options);
      refusals++;
      const message = 'The "options" argument must be of type object. Received function ';
      throw Object.assign(new TypeError(message), { code: "ERR_INVALID_ARG_TYPE" });
    };
    const bare = (name) => (path, callback) => nodeFs[name](path, callback);
    for (const [{ readdir }, make] of [[nodeFs.promises, refusing], [nodeFs, bare]]) {
      const fs = nodeAdapter({ readdir, stat: make("stat"), lstat: make("lstat") });
      await checkAdapter(fs, root, { expected: ["d/é.txt", "d/empty"] });
      const before = refusals;
      await assert.rejects(fs.stat(`${root}/missing`), { code: "ENOENT" });
      assert.equal(refusals, before);
    }
    assert.ok(refusals > 0);
  }));
