// Real walks are the oracle: checkAdapter has to refuse an adapter just where they go wrong.

import assert from "node:assert/strict";
import * as nodeFs from "node:fs";
import { dirname } from "node:path";
import { walk, walkSync } from "../../mod.ts";
import { nodeAdapter } from "../../src/adapters/node/mod.ts";
import { gitignore } from "../../src/filters/mod.ts";
import { checkAdapter } from "../../src/testing/mod.ts";
import { test } from "../support/runtime.ts";
import { link, many, withTree } from "../support/trees.ts";
import { fault, twins } from "../support/walks.ts";

const TREE = {
  ".gitignore": "*.log\n",
  d: { "a.log": "1", b: "é", e: { x: "" }, up: link("..") },
  f: "ff",
  g: { y: "" },
  toDir: link("d"),
  toFile: link("f"),
  broken: link("nothing"),
};

const node = nodeAdapter(nodeFs);
const list = (path) => node.readDirSync(path, { stream: false });
const { statSync: stat, readFileSync: readFile, realPathSync: realPath } = node;
const changed = (methods) => twins({ readDir: list, stat, readFile, realPath, ...methods });
const good = changed({});

const isLink = (path) => nodeFs.lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
const noIno = (path, options) => ({ ...stat(path, options), ino: undefined });
const typed = (type) => (path) => list(path).map(({ name }) => ({ name, type }));
const fail = (code) => {
  throw fault(code);
};

/** A stat that is `other` where it has to follow a link. */
const following = (other) => (path, options) =>
  options?.follow && isLink(path) ? other(path, options) : stat(path, options);

/** An adapter that streams what `batches` makes of a listing. */
const streaming = (batches) => ({
  ...good,
  readDir: async (path, options) => {
    const all = await good.readDir(path);
    return options?.stream ? batches(all) : all;
  },
});

/** Whether walks through `fs`, with any of four options, give what they do through `good`. */
async function walksRight(fs, root) {
  for (let bits = 15; bits >= 0; bits--) {
    const [sync, stream, followSymlinks, stats] = [1, 2, 4, 8].map((bit) => (bits & bit) > 0);
    const outcome = async (fs) => {
      const seen = [];
      const onError = ({ code, path }) => seen.push(`${code} ${path}`);
      const options = { fs, stream, followSymlinks, stats, onError, maxDepth: 4 };
      for await (const e of (sync ? walkSync : walk)(root, { ...options, exclude: gitignore() })) {
        seen.push(`${e.type} ${e.path} ${e.stat?.size}`);
      }
      return seen.sort().join();
    };
    if (await outcome(fs) !== await outcome(good)) return false;
  }
  return true;
}

let shared;
let ino = 0;
const reused = {};

const BROKEN = {
  "a stream has the wrong types": [
    changed({ readDir: (path, options) => (options?.stream ? typed("file") : list)(path) }),
    /stream: true \}\) disagrees with readDir/,
  ],
  "only the synchronous listing has types, and wrong ones": [
    { ...changed({ readDir: typed("unknown") }), readDirSync: typed("file") },
    /as "file", but stat gives "dir"/,
  ],
  "a link cannot be listed": [
    changed({ readDir: (path) => isLink(path) ? fail("ENOTDIR") : list(path) }),
    /readDir\(".*toDir"\) failed/,
  ],
  "a link lists nothing": [
    changed({ readDir: (path) => isLink(path) ? [] : list(path) }),
    /toDir"\) disagrees with its target ".*\/d"/,
  ],
  "nothing is found below a link": [
    changed({ stat: (path, o) => isLink(dirname(path)) ? fail("ENOENT") : stat(path, o) }),
    /stat\(".*toDir\/.*"\) failed/,
  ],
  "realPath leaves links in": [
    changed({ stat: noIno, realPath: (path) => path }),
    /realPath\(.* which is still a link/,
  ],
  "realPathSync leaves links in": [
    { ...changed({ stat: noIno }), realPathSync: (path) => path },
    /realPathSync\(.* which is still a link/,
  ],
  "follow fails on what is no link": [
    changed({
      stat: (path, o) => o?.follow && path.endsWith("/f") ? fail("EINVAL") : stat(path, o),
    }),
    /stat\(".*\/f", \{ follow: true \}\) failed/,
  ],
  "every link seems broken": [
    changed({ stat: following(() => fail("ENOENT")) }),
    /lists a directory, but stat with follow fails/,
  ],
  "every link seems broken to the async stat": [
    { ...changed({ stat: following(() => fail("ENOENT")) }), statSync: stat },
    /failed, but its twin finds the link's target/,
  ],
  "every link seems to lead to a file": [
    changed({ stat: following((path, o) => ({ ...stat(path, o), type: "file" })) }),
    /lists a directory, but stat with follow gives "file"/,
  ],
  "a followed link keeps its inode": [
    changed({ stat: following((path, o) => ({ ...stat(path, o), ino: stat(path).ino })) }),
    /the link's own dev and ino/,
  ],
  "each stat has a new inode": [
    changed({ stat: (path, o) => ({ ...stat(path, o), ino: ++ino }) }),
    /disagrees with stat\(\) about dev and ino/,
  ],
  "readFileSync gives other bytes": [
    { ...good, readFileSync: (path) => new Uint8Array(readFile(path).length) },
    /readFileSync\(.* disagrees with readFile\(\)/,
  ],
  "streams share a cursor": [
    streaming((all) => {
      shared = all;
      return (async function* () {
        while (shared.length > 0) yield [shared.shift()];
      })();
    }),
    /stream: true \}\) changes its answer about .* when calls overlap/,
  ],
  "listings share a working directory": [
    { ...good, readDir: (path) => Promise.resolve(shared = path).then(() => list(shared)) },
    /readDir\(".*"\) changes its answer/,
  ],
  "stats share an object": [
    changed({ stat: (path, o) => Object.assign(reused, stat(path, o)) }),
    /stat\(".*"\) changes its answer about the (type|size)/,
  ],
};

let open = false;

const SOUND = {
  "there are no types": changed({ readDir: typed("unknown") }),
  "a stream has no types": changed({
    readDir: (path, options) => (options?.stream ? typed("unknown") : list)(path),
  }),
  "there are no inodes": changed({ stat: noIno }),
  "only the async stat has inodes": { ...good, statSync: noIno },
  "real paths are out of its own reach": changed({
    stat: noIno,
    realPath: (path) => `/elsewhere${realPath(path)}`,
  }),
  "a broken link lists nothing": changed({
    readDir: (path) => path.endsWith("/broken") ? [] : list(path),
  }),
  "one listing is all that it can have open": {
    ...good,
    async readDir(path) {
      if (open) fail("EMFILE");
      open = true;
      return await good.readDir(path).finally(() => open = false);
    },
  },
  "it takes time to let go": {
    ...good,
    retain: () => () => new Promise((resolve) => setTimeout(resolve)),
  },
};

test("checkAdapter refuses the adapters that walks go wrong on, and says why", () =>
  withTree(TREE, async (root) => {
    for (const [flaw, [fs, message]] of Object.entries(BROKEN)) {
      assert.ok(!await walksRight(fs, root), flaw);
      await assert.rejects(checkAdapter(fs, root), { name: "AggregateError", message }, flaw);
    }
  }));

test("checkAdapter passes unusual adapters that walks go right on", () =>
  withTree(TREE, async (root) => {
    for (const [quirk, fs] of Object.entries(SOUND)) {
      assert.ok(await walksRight(fs, root), quirk);
      await checkAdapter(fs, root);
    }
  }));

test("checkAdapter passes links that lead out of the tree, even to what cannot be read", () =>
  withTree({ locked: {}, other: { x: "" }, in: { d: {}, f: "" } }, async (top) => {
    for (const name of ["locked", "other"]) nodeFs.symlinkSync(`../${name}`, `${top}/in/${name}`);
    const readDir = (path) => path.endsWith("/locked") ? fail("EACCES") : list(path);
    await checkAdapter(changed({ readDir }), `${top}/in`, { expected: ["locked", "other"] });
  }));

test("checkAdapter tries canRead and retain, and their failures are faults like any other", () =>
  withTree(TREE, async (root) => {
    for (
      const [change, message] of [
        [{ canRead: true }, /canRead\(".*"\) failed: TypeError/],
        [{ canRead: () => Promise.resolve(false) }, /canRead\(".*"\) returned a promise/],
        [{ retain: () => fail("EIO") }, /- retain\(\) failed: Error: injected EIO/],
        [{ retain: () => () => fail("EIO") }, /the result of retain\(\) failed/],
        [{ retain: () => () => Promise.reject(fault("EIO")) }, /the result of retain\(\) failed/],
      ]
    ) {
      const expected = { name: "AggregateError", message };
      await assert.rejects(checkAdapter({ ...good, ...change }, root), expected);
    }
  }));

const statWith = (change) => changed({ stat: (path, o) => change(stat(path, o)) });
const syncStatWith = (change) => ({ ...good, statSync: (path, o) => change(stat(path, o)) });
const forgiving = (call, value) => (path) => nodeFs.existsSync(path) ? call(path) : value;

/** An adapter that streams a name at a time, and whose `return()` gets the rest and a count. */
const closing = (close) =>
  streaming((all) => {
    let pulls = 0;
    const iterator = {
      next: () => (pulls++, Promise.resolve({ done: all.length === 0, value: all.splice(0, 1) })),
      return: () => (close(all, pulls), Promise.resolve({ done: true })),
    };
    return { [Symbol.asyncIterator]: () => iterator };
  });

test("checkAdapter names each breach of the contract, also where these walks would not show it", () =>
  withTree(TREE, async (root) => {
    await checkAdapter(closing((rest) => rest.splice(0)), root);
    for (
      const [fs, message] of [
        [statWith(() => null), /gave null, not a stat/],
        [statWith(() => "dir"), /gave "dir", not a stat/],
        [statWith((s) => ({ ...s, type: "directory" })), /type "directory"; it must be one of/],
        [statWith((s) => ({ ...s, size: -1 })), /gave the size -1/],
        [statWith((s) => ({ ...s, nlink: 1n })), /as nlink; it must be a number/],
        [statWith((s) => ({ ...s, ino: `${s.ino}` })), /as ino; it must be a number/],
        [
          statWith((s) => ({ ...s, type: "file" })),
          /root must be a directory, but stat gives "file"/,
        ],
        [syncStatWith((s) => ({ ...s, type: "fifo" })), /statSync.* disagrees .* about the type/],
        [
          syncStatWith((s) => ({ ...s, size: s.size + 1 })),
          /statSync.* disagrees .* about the size/,
        ],
        [changed({ stat: following(() => ({ type: "dir" })) }), /toDir", .* the size undefined/],
        [changed({ readDir: forgiving(list, []) }), /readDir\(".*no-such-entry"\) succeeded/],
        [changed({ readFile: forgiving(readFile, new Uint8Array()) }), /entry"\) succeeded/],
        [changed({ readFile: (path) => readFile(path).slice(1) }), /gave 1 bytes, but stat says 2/],
        [changed({ realPath: () => 7 }), /realPath\(".*\/d"\) gave 7, not a string/],
        [
          changed({ realPath: (p) => isLink(p) ? 7 : realPath(p) }),
          /toDir"\) gave 7, not a string/,
        ],
        [changed({ readDir: (p) => isLink(p) ? [...list(p), 7] : list(p) }), /toDir"\) lists 7/],
        [changed({ readDir: () => 7 }), /gave 7, not an array or a stream/],
        [{ ...good, stat: (p, o) => Promise.resolve(stat(p, o)) }, /must return a rejected/],
        [closing((rest, pulls) => pulls > 0 && rest.splice(0)), /went on streaming after return/],
        [closing((rest, pulls) => pulls === 0 && rest.splice(0)), /went on streaming after return/],
      ]
    ) await assert.rejects(checkAdapter(fs, root), { name: "AggregateError", message });
  }));

test("checkAdapter passes bigint inodes, files with no fixed inode, and any name", () =>
  withTree({ ...TREE, "no-such-entry": "" }, async (root) => {
    await checkAdapter(statWith((s) => ({ ...s, dev: BigInt(s.dev), ino: BigInt(s.ino) })), root);
    await checkAdapter(statWith((s) => s.type === "file" ? { ...s, ino: ++ino } : s), root);
  }));

test("checkAdapter comes to an end on what has none, and closes the streams that it leaves", async () => {
  const dir = { type: "dir", size: 0 };
  const endless = (readDir) =>
    twins({ readDir, stat: (path) => path.endsWith("entry") ? fail("ENOENT") : dir });
  const below = (path) => path.endsWith("entry") ? fail("ENOENT") : [{ name: "d", type: "dir" }];
  await assert.rejects(checkAdapter(endless(below)), /the listings go on below .* without end/);

  for (const [batch, message] of [[[], /a stream that does not end/], [7, /streamed 7/]]) {
    let open = 0;
    const stream = function* () {
      open++;
      try {
        while (true) yield batch;
      } finally {
        open--;
      }
    };
    const fs = endless((_, options) => options?.stream === false ? stream() : fail("ENOENT"));
    await assert.rejects(checkAdapter(fs), message);
    assert.equal(open, 0);
  }
});

test("checkAdapter shows twenty faults, counts the rest, and gives up after some hundreds", () =>
  withTree(many(500), async (root) => {
    const fs = statWith((s) => s.type === "file" ? null : s);
    const { message, errors } = await checkAdapter(fs, root).catch((error) => error);
    const lines = message.split("\n");
    assert.deepEqual([lines.length, lines.at(-1)], [22, `- and ${errors.length - 20} more`]);
    assert.ok(errors.length < 500, `${errors.length} faults`);
  }));
