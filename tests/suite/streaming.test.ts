import assert from "node:assert/strict";
import { readdirSync, rmSync } from "node:fs";
import { DirWalker, openDir, walk, walkSync } from "../../mod.ts";
import { defaultAdapter } from "../../src/adapters/detect.ts";
import { memoryAdapter } from "../../src/adapters/memory.ts";
import { makeBunAdapter } from "../../src/adapters/bun/adapter.ts";
import { bunFfi } from "../../src/adapters/bun/ffi.ts";
import { streamIn } from "../../src/adapters/libc/binding.ts";
import { AS_BATCHES } from "../../src/adapters/readers/answers.ts";
import { linuxSystem, loadLibc } from "../../src/adapters/libc/libc.ts";
import { BATCH } from "../../src/adapters/streams.ts";
import { lines, only, program, run, RUNTIME, sleep, test, until } from "../support/runtime.ts";
import { FIFO, huge, many, nested, sh, wide, withTree } from "../support/trees.ts";
import { everyWay, fault, FRONT_ENDS, pathsOf, twins } from "../support/walks.ts";

/** Streams every listing in batches of `size`, asked or not, and counts what is open. */
function streaming(tree, size = 2) {
  const memory = memoryAdapter(tree);
  const fs = { stat: memory.stat, open: 0, mostOpen: 0, pulled: new Map() };
  fs.readDir = async (path) => {
    const left = await memory.readDir(path);
    fs.mostOpen = Math.max(fs.mostOpen, ++fs.open);
    const close = () => (fs.open--, Promise.resolve({ done: true }));
    const next = () => {
      fs.pulled.set(path, (fs.pulled.get(path) ?? 0) + size);
      return left.length > 0 ? Promise.resolve({ value: left.splice(0, size) }) : close();
    };
    return { [Symbol.asyncIterator]: () => ({ next, return: close }) };
  };
  return fs;
}

/** The runtime's adapter, noting which directories it streamed. */
function noting(streamed) {
  const inner = defaultAdapter();
  const readDir = async (path, options) => {
    const listing = await inner.readDir(path, options);
    if (!Array.isArray(listing)) streamed.push(path.split("/").at(-1));
    return listing;
  };
  return { ...inner, readDir };
}

test("openDir reads, ends with null, and fails with EBADF once closed", async () => {
  await withTree({ a: "", d: {}, p: FIFO }, async (root) => {
    const dir = await openDir(root);
    const results = await Promise.all([1, 2, 3, 4, 5].map(() => dir.read()));
    assert.deepEqual(results.slice(3), [null, null]);
    assert.deepEqual(
      results.slice(0, 3).map(({ name, type }) => `${name} ${type}`).sort(),
      ["a file", "d dir", "p fifo"],
    );
    await dir[Symbol.asyncDispose]();
    await dir.close();
    await assert.rejects(dir.read(), { name: "WalkError", code: "EBADF", path: root });

    await assert.rejects(openDir(`${root}/missing`), { code: "ENOENT" });
    await assert.rejects(openDir(`${root}/a`), { code: "ENOTDIR" });
    await assert.rejects(openDir(`${root}/p`), { code: "ENOTDIR" });
    await assert.rejects(openDir(root, { sort: true }), /unknown option "sort"/);
  });
});

test("openDir gives every name of a large directory, and leaves no descriptor open", async () => {
  const tree = { ...huge(), "\ufeffbom": "", ["é".repeat(127) + "x"]: "" };
  await withTree(tree, async (root) => {
    const names = [];
    for await (const { name } of await openDir(root)) names.push(name);
    assert.deepEqual(names.sort(), Object.keys(tree).sort());

    const before = readdirSync("/proc/self/fd").length;
    for (let i = 0; i < 20; i++) {
      await (await openDir(root)).close();
      for await (const _ of await openDir(root)) break;
    }
    assert.ok(readdirSync("/proc/self/fd").length < before + 10);
  });
});

test("openDir really streams: it does not see files deleted after its first read", async () => {
  await withTree({ big: huge(5000) }, async (root) => {
    const dir = await openDir(`${root}/big`);
    await dir.read();
    rmSync(`${root}/big`, { recursive: true });
    let count = 0;
    for await (const _ of dir) count++;
    assert.ok(count < 2500, `${count} names were held`);
  });
});

test("a listing that broke off keeps failing, and never looks complete", async () => {
  const readDir = () =>
    Promise.resolve((function* () {
      yield [{ name: "a", type: "file" }];
      throw fault("EIO");
    })());
  const dir = await openDir(".", { fs: { ...memoryAdapter({}), readDir } });
  assert.equal((await dir.read()).name, "a");
  await assert.rejects(dir.read(), { code: "EIO" });
  await assert.rejects(dir.read(), { code: "EIO" });
});

test("a huge directory is streamed by default, and a small one is not", async () => {
  await withTree({ small: { big: huge() }, ...wide(), z: { late: huge() } }, async (root) => {
    const streamedBy = async (path, options) => {
      const streamed = [];
      const entries = await walk(path, { ...options, fs: noting(streamed) }).toArray();
      assert.equal(entries.length, Number(sh(`find "${path}" | wc -l`)));
      return [...new Set(streamed)].sort();
    };
    assert.deepEqual(await streamedBy(`${root}/small/big`), ["big"]);
    assert.deepEqual(await streamedBy(`${root}/small`), ["big"]);
    assert.deepEqual(await streamedBy(root, { stats: true }), ["big", "late"]);
    if (RUNTIME === "bun") assert.deepEqual(await streamedBy(root), ["big", "late"]);
  });
});

test("any adapter is told to stream a directory of a huge size, and that a small one is small", async () => {
  const sizes = { ".": 4096, huge: 256 * 1024, small: 256 * 1024 - 1, unknown: 0 };
  const memory = memoryAdapter({ huge: {}, small: {}, unknown: {} });
  for (const frontEnd of Object.values(FRONT_ENDS)) {
    const hints = {};
    const fs = twins({
      stat: (path) => ({ type: "dir", size: sizes[path] }),
      readDir: (path, options) => (hints[path] = options?.stream, memory.readDirSync(path)),
    });
    await frontEnd(".", { fs, stats: true }, () => {});
    assert.deepEqual(hints, { ".": undefined, huge: true, small: false, unknown: undefined });
  }
});

test("at most 16 listings are open, at any depth and width", async () => {
  const tree = { ...nested(60, {}, many(5)), wide: many(200, () => many(9)) };
  const expected = pathsOf(walkSync(".", { fs: memoryAdapter(tree) }).toArray()).sort();
  for (const options of [{ stream: true }, {}, { order: "any" }, { readAhead: false }]) {
    const fs = streaming(tree);
    assert.deepEqual(pathsOf(await walk(".", { ...options, fs }).toArray()).sort(), expected);
    assert.ok(fs.mostOpen <= 16, `${fs.mostOpen} were open`);
    assert.equal(fs.open, 0);
  }
});

test("running out of slots does not pull a huge ancestor into memory", async () => {
  const fs = streaming({ ...nested(40, { leaf: "" }, many(3)), ...many(50_000) }, 2);
  for await (const { name } of walk(".", { fs, stream: true })) if (name === "leaf") break;
  assert.ok(fs.pulled.get(".") < 2000, `${fs.pulled.get(".")} entries were pulled`);
});

test("end() and an abort finish while a call hangs, and close its listing later", async () => {
  for (const how of ["end", "abort"]) {
    const inner = streaming({ a: "" });
    let release;
    const readDir = (path) =>
      new Promise((resolve) => release = () => resolve(inner.readDir(path)));
    const controller = new AbortController();
    const options = { fs: { ...inner, readDir }, signal: controller.signal };
    const walker = how === "end" && new DirWalker(".", options);
    const result = walker ? walker.done : walk(".", options).toArray().catch((reason) => reason);
    while (!release) await sleep(1);
    if (walker) walker.end();
    else controller.abort({ complete: false });

    assert.equal((await result).complete, false);
    release();
    await sleep(20);
    assert.deepEqual([inner.mostOpen, inner.open], [1, 0]);
  }
});

test("however a walk stops, nothing stays open and the process exits by itself", async () => {
  await withTree({ ...wide(), big: huge() }, async (root) => {
    for (const options of ['{"stream":true}', '{"stats":true}']) {
      for (const how of ["break", "abort", "throw", "end", "abandon"]) {
        const { status, stdout, stderr } = await run([...program("count"), root, options, how]);
        assert.deepEqual([status, stderr], [0, ""], how);
        assert.equal(JSON.parse(stdout).count, 3000);
        if (how !== "abandon") assert.equal(JSON.parse(stdout).open, 0, how);
      }
    }
  });
});

test("a walk that stops in the middle of a huge directory closes it, however it stops", () =>
  withTree(huge(14_000), async (root) => {
    for (const how of ["break", "abort", "throw", "end", "abandon"]) {
      const { stdout, stderr } = await run([...program("count"), root, '{"readAhead":false}', how]);
      // An abandoned walk shows that the listing was open at that point.
      const open = how === "abandon" ? 1 : 0;
      assert.deepEqual([JSON.parse(stdout), stderr], [{ count: 3000, open }, ""], how);
    }
  }, "memory"));

const SYSTEM = linuxSystem(process.arch);

test("Bun falls back to whole listings where libc does not load", async () => {
  await withTree({ ...wide(), big: huge() }, async (root) => {
    const expected = await everyWay(root);
    for (const system of [undefined, { ...SYSTEM, library: "libnowhere.so" }]) {
      assert.deepEqual(await everyWay(root, { fs: makeBunAdapter(system) }), expected);
    }
  });
}, only("bun"));

test("Bun reports the errno of a failed getdents", () => {
  const libc = loadLibc(bunFfi(), SYSTEM);
  assert.equal(libc.read(999_999), "-9");
}, only("bun"));

test("a walk's stream comes in small batches, whoever reads it", () =>
  withTree({ ...huge(), ...many(1500, () => "", "\u00e9") }, async (root) => {
    const fs = defaultAdapter();
    const release = fs.retain();
    const batches = [];
    try {
      for await (const batch of await fs.readDir(root, { stream: true })) batches.push(batch);
    } finally {
      await release();
    }
    assert.deepEqual(batches.flat().map(({ name }) => name).sort(), readdirSync(root).sort());
    assert.equal(Math.max(...batches.map(({ length }) => length)), BATCH);
  }));

test("a stream loses no name where one read holds thousands, ASCII or not", () =>
  withTree({}, async (root) => {
    sh(
      `mkdir a e; cd a; seq 30000 | xargs touch; cd ../e; seq -f \u00e9%g 16000 | xargs touch`,
      root,
    );
    const expected = lines(sh("find . -type f -printf '%P\\n'", root)).sort();
    for (const frontEnd of [walk, walkSync]) {
      assert.deepEqual(pathsOf(await frontEnd(root, { type: "file" }).toArray()).sort(), expected);
    }
  }, "memory"));

test("a libc stream reads one buffer ahead, and is never closed under that read", async () => {
  const reads = [];
  let closed = 0;
  const pool = { retain: () => () => {}, submit: () => new Promise((reply) => reads.push(reply)) };
  const stream = streamIn(pool, { fd: 3, close: () => closed++ }, (entries) => entries, undefined);
  const first = stream.next();
  reads[0]([`${"I".repeat(BATCH * 3)}/\0${"n/".repeat(BATCH * 3)}`, undefined]);
  assert.equal((await first).value.length, BATCH);
  assert.equal(reads.length, 1, "only a pull starts a read");
  await stream.next();
  await stream.next();
  assert.equal(reads.length, 2);
  await stream.return();
  assert.equal(closed, 0);
  reads[1](["I/\0late/", undefined]);
  await until(() => closed === 1);
  assert.deepEqual([await stream.next(), reads.length], [{ value: undefined, done: true }, 2]);
});

test("a walk's pull has the next buffer on its way before it gets the last one's names", async () => {
  const reads = [];
  const pool = { retain: () => () => {}, submit: () => new Promise((reply) => reads.push(reply)) };
  const stream = streamIn(pool, { fd: 3, close() {} }, (entries) => entries, undefined);
  stream[AS_BATCHES]();
  for (const [at, name] of ["a", "b"].entries()) {
    const waiting = stream.next();
    reads[at]([`I/\0${name}/`, undefined]);
    assert.deepEqual([(await waiting).value, reads.length], [[], at + 1]);
    assert.deepEqual([(await stream.next()).value.items, reads.length], [[name], at + 2]);
  }
  reads[2]([".", undefined]);
  assert.deepEqual([(await stream.next()).done, reads.length], [true, 3]);
});

test("a libc stream fails if a worker that may have read from it stops", async () => {
  const replies = [["I/\0a/"], null, undefined];
  const pool = { retain: () => () => {}, submit: () => Promise.resolve(replies.shift()) };
  const stream = streamIn(pool, { fd: 3, read: () => "I/\0b/", close() {} }, (entries) => entries);
  assert.deepEqual([(await stream.next()).value, (await stream.next()).value], [
    [{ name: "a", type: "file" }],
    [{ name: "b", type: "file" }],
  ]);
  await assert.rejects(stream.next(), { code: "EIO" });
});
