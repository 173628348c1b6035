// Trouble far into a listing, on a real file system: tests/fixtures/long_fs.c.
import assert from "node:assert/strict";
import nodeFs from "node:fs";
import { nodeAdapter } from "../../src/adapters/node/mod.ts";
import { inChild } from "../support/child.ts";
import { openPaths } from "../support/descriptors.ts";
import { NO_FUSE, withFuse } from "../support/fuse.ts";
import { only, RUNTIME, test } from "../support/runtime.ts";
import { withTree } from "../support/trees.ts";
import { FRONT_ENDS } from "../support/walks.ts";

const upTo = (count) => Array.from({ length: count }, (_, i) => `n${i}`);

/** The files of a directory that has lost two at `at`. */
const survivors = (at) => upTo(at + 200).toSpliced(at, 2);

/** Runs `body` with what checks that a directory gives just `names`, then `codes`, and is closed. */
const withListings = (body) =>
  withTree(
    { mnt: {} },
    (cwd) =>
      withFuse("long_fs", { cwd, at: "mnt", flags: ["-s"] }, () =>
        body(async (directory, names, codes = [], given = {}) => {
          const { forms = ["walk", "walkSync"], fs } = given;
          const root = `${cwd}/mnt/${directory}`;
          const all = [{}, { stream: true }, { sort: true }];
          for (const form of forms) {
            for (const options of names.length > 1000 ? all.slice(0, 1) : all) {
              const how = `${directory} ${form} ${JSON.stringify(options)}`;
              const seen = [];
              const note = ({ code, name }) =>
                seen.push(code ?? name);
              await FRONT_ENDS[form](root, { ...options, fs, minDepth: 1 }, note);
              assert.deepEqual(seen.splice(seen.length - codes.length), codes, how);
              assert.deepEqual(seen.sort(), names.toSorted(), how);
              assert.ok(!openPaths().includes(root), `${how} is still open`);
            }
          }
        })),
  );

test(
  "a listing that fails after many names gives each once, and then one error",
  () =>
    withListings(async (gives) => {
      for (const at of [127, 128, 129, 300, 8191]) await gives(`fail${at}`, upTo(at), ["EIO"]);
      await gives("fail8300", upTo(RUNTIME === "node" ? 8192 : 8300), ["EIO"]);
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
    withListings(async (gives) => {
      await gives("late8400", upTo(8320), ["EIO"]);
      await gives("odd8400", upTo(8400), ["EIO"]);
    }),
  only("node") || NO_FUSE,
);

/** Gives the result of `body` in a child, beside a directory `other` that shares one name. */
const besideAnother = (body) =>
  withTree(
    { mnt: {}, other: { n400: {}, stranger: "" } },
    (cwd) =>
      withFuse("long_fs", { cwd, at: "mnt", flags: ["-s"] }, () => inChild(body, [cwd], { cwd })),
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
  for (const seen of results) {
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
  const broken = [0, 128].map((count) => ({ code: "ENOENT", known: files.slice(0, count) }));
  assert.deepEqual(results, RUNTIME === "node" ? broken : Array(2).fill({ known: files }));
}, NO_FUSE);
