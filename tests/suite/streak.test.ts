// On Node, walks of one tree in quick succession come to be listed by workers.
import assert from "node:assert/strict";
import { chmodSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { inChild, withDescriptors } from "../support/child.ts";
import { CANNOT_DROP, IS_ROOT, lines, only, test, unprivileged } from "../support/runtime.ts";
import { bytes, FIFO, link, many, sh, withTree, write } from "../support/trees.ts";

const CANNOT = only("node") || (!existsSync("/dev/shm") && "needs a tmpfs at /dev/shm");

/** 1,057 directories, so that three walks make a streak. */
const tree = () => many(32, () => many(32, () => ({ f: "" })));

/**
 * In a child: walks "tree" until workers have listed for two walks. Gives the first and the last
 * walk's events, and the directories that the last streamed. Its clock stands still, however busy
 * the machine is.
 */
async function repeated({ walk, fs, process }, rounds = 200) {
  process.uptime = () => 0;
  const { prototype } = process.getBuiltinModule("node:worker_threads").Worker;
  const { postMessage } = prototype;
  const { opendir } = fs;
  let runs, streamed;
  prototype.postMessage = function (request) {
    runs++;
    postMessage.call(this, request);
  };
  fs.opendir = (
    path,
    ...rest
  ) => (streamed.push(`${path}`.split("/").pop()), opendir(path, ...rest));
  const walks = [];
  let scouted = 0;
  while (scouted < 2 && walks.length < rounds) {
    const seen = [];
    runs = 0;
    streamed = [];
    const onError = ({ code, path }) => seen.push(`${code} ${path}`);
    for await (const { type, path } of walk("tree", { onError })) seen.push(`${type} ${path}`);
    walks.push(seen);
    if (runs > 0) scouted++;
  }
  return { first: walks[0], last: walks.at(-1), scouted, streamed };
}

test(
  "a streak's workers give the first walk's entries in its order, and find's types",
  () =>
    withTree({ tree: tree() }, async (cwd) => {
      const deep = `${cwd}/tree/n9/n9`;
      write(deep, { pipe: FIFO, link: link(".."), ".dot": { "\u00e9\u{1f332}": "" } });
      write(`${cwd}/tree/n9/n8`, { "\ufffd": { f: "" } });
      if (IS_ROOT) sh("mknod char c 1 3 && mknod block b 7 0 || true", deep);
      const server = createServer();
      await new Promise((resolve) => server.listen(`${deep}/socket`, resolve));
      try {
        const types = { f: "file", d: "dir", l: "symlink", p: "fifo", s: "socket" };
        Object.assign(types, { b: "block", c: "char" });
        const found = lines(sh(String.raw`find tree -printf '%y %p\n'`, cwd))
          .map((line) => types[line[0]] + line.slice(1));
        const odd = "tree/n9/n7/\udcff";
        mkdirSync(bytes(`${cwd}/${odd}`));
        writeFileSync(bytes(`${cwd}/${odd}/f`), "");
        const { first, last, scouted } = await inChild(repeated, [], { cwd });
        assert.equal(scouted, 2);
        assert.deepEqual(last, first);
        assert.deepEqual(last.sort(), [...found, `dir ${odd}`, `file ${odd}/f`].sort());
      } finally {
        server.close();
      }
    }, "memory"),
  CANNOT,
);

test(
  "a streak reports what it cannot open, and needs no stat for what it can list",
  () =>
    withTree({ tree: tree() }, async (cwd) => {
      write(`${cwd}/tree/n9/n8`, { pipe: FIFO });
      chmodSync(`${cwd}/tree/n9/n8`, 0o444);
      chmodSync(`${cwd}/tree/n9/n9`, 0);
      const { first, last, scouted } = await inChild(repeated, [], { cwd, wrap: unprivileged });
      assert.equal(scouted, 2);
      assert.deepEqual(last, first);
      assert.deepEqual(last.filter((line) => !/^(file|dir)/.test(line)), [
        "fifo tree/n9/n8/pipe",
        "EACCES tree/n9/n9",
      ]);
    }, "memory"),
  CANNOT || CANNOT_DROP,
);

test(
  "a streak still streams a huge directory among the first",
  () =>
    withTree({
      tree: { a: many(2100), big: many(14_000), ...tree(), ...many(40, () => ({}), "z") },
    }, async (cwd) => {
      const { first, last, scouted, streamed } = await inChild(repeated, [], { cwd });
      assert.deepEqual([scouted, [...new Set(streamed)]], [2, ["big"]]);
      assert.deepEqual(last, first);
    }, "memory"),
  CANNOT,
);

test(
  "a streak goes on without workers where descriptors are few",
  () =>
    withTree({ tree: tree() }, async (cwd) => {
      const { last, scouted } = await inChild(repeated, [9], { cwd, wrap: withDescriptors(32) });
      assert.deepEqual([scouted, last.sort()], [
        0,
        lines(sh(String.raw`find tree -type d -printf 'dir %p\n' -o -printf 'file %p\n'`, cwd))
          .sort(),
      ]);
    }, "memory"),
  CANNOT,
);

test(
  "only a fourth walk of one local tree, with no gap and with read-ahead, starts workers",
  () =>
    withTree({ a: tree(), b: tree(), small: many(250, () => ({})) }, async (cwd) => {
      const body = async ({ walk, fs, process }, { roots, walks, gap = 0, options, remote }) => {
        let clock = 0, started = false;
        process.uptime = () => clock / 1000;
        process.on("worker", () => started = true);
        if (remote) fs.statfs = (_, done) => done(null, { type: 0x6969 });
        for (let round = 0; round < walks; round++, clock += gap) {
          await walk(roots[round % roots.length], options).toArray();
        }
        return started;
      };
      const cases = [
        [true, { roots: ["a"], walks: 4, gap: 200 }],
        [false, { roots: ["a"], walks: 3 }],
        [false, { roots: ["."], walks: 3 }],
        [false, { roots: ["a"], walks: 5, gap: 300 }],
        [false, { roots: ["a", "b"], walks: 8 }],
        [false, { roots: ["small"], walks: 20 }],
        [false, { roots: ["a"], walks: 5, remote: true }],
        [false, { roots: ["a"], walks: 5, options: { readAhead: false } }],
        [false, { roots: ["a"], walks: 5, options: { stream: true } }],
      ];
      for (const [started, plan] of cases) {
        assert.equal(await inChild(body, [plan], { cwd }), started, JSON.stringify(plan));
      }
    }, "memory"),
  CANNOT,
);
