// Trouble far into a listing, on a real file system: tests/fixtures/long_fs.c.
import assert from "node:assert/strict";
import nodeFs from "node:fs";
import { nodeAdapter } from "../../src/adapters/node/mod.ts";
import { BELIEF_MS } from "../../src/adapters/node_fs/lister.ts";
import { inChild } from "../support/child.ts";
import { openPaths } from "../support/descriptors.ts";
import { NO_FUSE, withFuse } from "../support/fuse.ts";
import { only, RUNTIME, sleep, test } from "../support/runtime.ts";
import { withTree } from "../support/trees.ts";
import { FRONT_ENDS } from "../support/walks.ts";

const upTo = (count) => Array.from({ length: count }, (_, i) => `n${i}`);

/** The files of a directory that has lost two at `at`. */
const survivors = (at) => upTo(at + 200).toSpliced(at, 2);

/** On FUSE Node reads one name at a time. On NFS, for which this can be made to pass, it buffers. */
const BUFFERED = RUNTIME === "node" ? [false, true] : [false];

function passForNfs(fs) {
  const { statfs, statfsSync } = fs;
  fs.statfsSync = () => ({ type: 0x6969 });
  fs.statfs = (_, done) => done(null, fs.statfsSync());
  return () => Object.assign(fs, { statfs, statfsSync });
}

/** Checks that a directory in `cwd` gives just `names`, then `codes`, and is closed. */
async function check(cwd, directory, names, codes = [], { forms = ["walk", "walkSync"], fs } = {}) {
  const root = `${cwd}/mnt/${directory}`;
  const all = [{}, { stream: true }, { sort: true }];
  for (const form of forms) {
    for (const options of names.length > 1000 ? all.slice(0, 1) : all) {
      const how = `${directory} ${form} ${JSON.stringify(options)}`;
      const seen = [];
      const note = ({ code, name }) => seen.push(code ?? name);
      await FRONT_ENDS[form](root, { ...options, fs, minDepth: 1 }, note);
      assert.deepEqual(seen.splice(seen.length - codes.length), codes, how);
      assert.deepEqual(seen.sort(), names.toSorted(), how);
      assert.ok(!openPaths().includes(root), `${how} is still open`);
    }
  }
}

/** Runs `body` with that check, for each way to read. */
const withListings = (body) =>
  withTree(
    { mnt: {} },
    (cwd) =>
      withFuse("long_fs", { cwd, at: "mnt", flags: ["-s"] }, async () => {
        for (const buffered of BUFFERED) {
          const restore = buffered && passForNfs(nodeFs);
          try {
            if (RUNTIME === "node") await sleep(BELIEF_MS + 10);
            await body((...args) => check(cwd, ...args), buffered);
          } finally {
            if (buffered) restore();
          }
        }
      }),
  );

test(
  "a listing that fails after many names gives each once, and then one error",
  () =>
    withListings(async (gives, buffered) => {
      for (const at of [127, 128, 129, 300, 8191]) await gives(`fail${at}`, upTo(at), ["EIO"]);
      await gives("fail8300", upTo(buffered ? 8192 : 8300), ["EIO"]);
    }),
  NO_FUSE,
);

test("it does so through nodeAdapter(fs) too", () =>
  withListings(async (gives) => {
    // Bun's `opendir` reads all or nothing, and Deno's blocking call takes a failure for the end.
    const names = RUNTIME === "bun" ? [] : upTo(300);
    for (const fs of [nodeAdapter(nodeFs), nodeAdapter(nodeFs.promises)]) {
      await gives("fail300", names, ["EIO"], { fs, forms: ["walk"] });
    }
  }), NO_FUSE);

test(
  "where a file system gives no types, a deleted entry takes no other with it",
  () =>
    withListings(async (gives) => {
      for (const at of [5, 127, 300, 8400]) await gives(`gone${at}`, survivors(at));
      await gives("late300", survivors(300));
    }),
  NO_FUSE,
);

test(
  "that holds for a deleted entry whose name is not UTF-8",
  () => withListings((gives) => gives("odd300", survivors(300))),
  only("node", "bun") || NO_FUSE,
);

test(
  "where Node is too far into a listing to go back for names, it gives an error",
  () =>
    withListings(async (gives, buffered) => {
      if (buffered) await gives("late8400", upTo(8320), ["EIO"]);
      else await gives("late8400", survivors(8400));
      await gives("odd8400", upTo(8400), ["EIO"]);
    }),
  only("node") || NO_FUSE,
);

/** Runs `body` in a child, beside a directory `other` that shares one name, for each way to read. */
const besideAnother = (body) =>
  withTree(
    { mnt: {}, other: { n400: {}, stranger: "" } },
    (cwd) =>
      withFuse("long_fs", { cwd, at: "mnt", flags: ["-s"] }, async () => {
        const results = [];
        for (const buffered of BUFFERED) {
          const before = buffered ? `(${passForNfs})(kit.fs),` : "";
          results.push(
            await inChild(`(kit, top) => (${before} (${body})(kit, top))`, [cwd], { cwd }),
          );
        }
        return results;
      }),
  );

test("a listing is never finished from a directory that has taken its place", async () => {
  const results = await besideAnother(async ({ FRONT_ENDS, fs }) => {
    const results = [];
    const pointAt = (
      target,
    ) => (fs.rmSync("root", { force: true }), fs.symlinkSync(target, "root"));
    for (const directory of ["gone900", "fail300"]) {
      for (const form of ["walk", "walkSync"]) {
        const seen = [];
        pointAt(`mnt/${directory}`);
        const options = { stream: true, readAhead: false, minDepth: 1 };
        await FRONT_ENDS[form]("root", options, ({ code, name }) => {
          if (seen.push(code ?? name) === 1) pointAt("other");
        });
        results.push(seen);
      }
    }
    return results;
  });
  for (const seen of results.flat()) {
    assert.ok(!seen.includes("stranger"));
    assert.ok(seen.length >= 1098 || /^E(NOENT|IO)$/.test(seen.at(-1)), String(seen.slice(-3)));
  }
}, NO_FUSE);

test("nor does openDir take names or types from a new working directory", async () => {
  const results = await besideAnother(async ({ openDir, process }, top) => {
    const results = [];
    for (const readsFirst of [false, true]) {
      process.chdir(`${top}/mnt/gone900`);
      const dir = await openDir(".");
      const entries = readsFirst ? [await dir.read()] : [];
      process.chdir(`${top}/other`);
      let code;
      try {
        for await (const entry of dir) entries.push(entry);
      } catch (error) {
        code = error.code;
      }
      const known = entries.filter(({ type }) => type !== "unknown");
      results.push({ code, known: known.map(({ name, type }) => `${name} ${type}`) });
    }
    return results;
  });
  const files = survivors(900).map((name) => `${name} file`);
  // Node looks for each type itself, by the path that was opened.
  const broken = (...counts) =>
    counts.map((count) => ({ code: "ENOENT", known: files.slice(0, count) }));
  assert.deepEqual(
    results,
    RUNTIME === "node" ? [broken(1, 129), broken(0, 128)] : [Array(2).fill({ known: files })],
  );
}, NO_FUSE);
