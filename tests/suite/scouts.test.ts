// Scouts by themselves. In a walk the plain call makes up for what one fails at, and so hides a fault.
import assert from "node:assert/strict";
import { lstatSync, readdirSync, writeFileSync } from "node:fs";
import process from "node:process";
import { packNames, unpackRun, unpackStat } from "../../src/adapters/workers/packed.ts";
import { childOf, OVERHEAD, UNLISTED } from "../../src/core/batch.ts";
import { test } from "../support/runtime.ts";
import { bytes, huge, link, many, sh, withTree } from "../support/trees.ts";
import { ACCESSES, scoutHere } from "../support/workers.ts";

const run = (scout, paths, levels, quota, stats) => {
  const text = scout.list(paths, paths.map(() => levels), quota, stats);
  return unpackRun(text, stats ? scout.rows.take() : undefined);
};

/** The directories that `batch`, the listing of `path`, brings. Each has to be as it is on disk. */
function checked(batch, path, relative = ".") {
  const children = batch.items.map(childOf);
  assert.deepEqual(children.map(({ name }) => name).sort(), readdirSync(path).sort());
  let size = children.length;
  let unlisted = false;
  const below = children.flatMap(({ name, type, found }, at) => {
    const own = lstatSync(`${path}/${name}`);
    assert.equal(type, own.isDirectory() ? "dir" : own.isFile() ? "file" : "symlink");
    if (batch.stat) assert.deepEqual([batch.stat(at).ino, batch.stat(at).type], [own.ino, type]);
    const listed = typeof found === "object";
    unlisted ||= listed ? (found.holds & UNLISTED) !== 0 : type === "dir";
    if (listed) size += found.size + OVERHEAD;
    return listed ? checked(found, `${path}/${name}`, `${relative}/${name}`) : [];
  });
  assert.deepEqual([batch.size, (batch.holds & UNLISTED) !== 0], [size, unlisted], path);
  return [relative, ...below].sort();
}

function everyScout(body) {
  for (const access of ACCESSES) {
    for (const stats of [false, true]) body(scoutHere(access), stats, access);
  }
}

const TREE = {
  a: { b: { c: { f: "" } }, é: { f: "" } },
  z: { to: link("..") },
  ".dot": { in: {} },
  f: "",
};

test("a scout goes down as many levels as it may, but not behind a dot or a link", () =>
  withTree(TREE, (root) =>
    everyScout((scout, stats) => {
      const reached = (levels) =>
        checked(run(scout, [root], levels, 1000, stats)[0], root).join(" ");
      assert.equal(reached(0), ".");
      assert.equal(reached(1), ". ./a ./z");
      assert.equal(reached(2), ". ./a ./a/b ./a/é ./z");
      assert.equal(reached(9), ". ./a ./a/b ./a/b/c ./a/é ./z");
    }), "memory"));

test("a scout lists a run in its order, up to its quota or its time, and always its first", () =>
  withTree(many(5, () => ({ in: many(6) })), (root) =>
    everyScout((scout, stats) => {
      const paths = [0, 1, 2, 3, 4].map((n) => `${root}/n${n}`);
      const reached = (quota) =>
        run(scout, paths, 9, quota, stats).map((batch, at) => checked(batch, paths[at]).length);
      const each = 1 + 6 + 2 * OVERHEAD;
      assert.deepEqual(reached(0), [1]);
      assert.deepEqual(reached(2 * each), [2, 2]);
      assert.deepEqual(reached(2 * each + 1), [2, 2, 1]);
      assert.deepEqual(reached(1000), [2, 2, 2, 2, 2]);
      scout.pace.over = true;
      assert.deepEqual(reached(1000), [1]);
    }), "memory"));

test("a listing that a scout gives up half-way leaves nothing in the others", () => {
  const good = { f: "", in: { g: "" } };
  const bad = { a: "", ["x".repeat(255)]: "", z: "" };
  return withTree({ a: good, m: bad, z: good }, (top) => {
    // By this way to it, the long name is past the limit of a path, and so has no stat.
    const root = top + "/.".repeat((3900 - top.length) / 2);
    for (const scout of ACCESSES.map(scoutHere)) {
      assert.deepEqual(checked(run(scout, [root], 9, 1000, true)[0], root), [
        ".",
        "./a",
        "./a/in",
        "./z",
        "./z/in",
      ]);
      const paths = ["m", "missing", "a/f", "a".repeat(200), "z"].map((name) => `${root}/${name}`);
      const answers = run(scout, paths, 9, 1000, true);
      assert.deepEqual(answers.slice(0, 4), Array(4).fill("careful"));
      assert.deepEqual(checked(answers[4], paths[4]), [".", "./in"]);
    }
  }, "memory");
});

test("a scout hands back a listing with a name that is not UTF-8", () =>
  withTree({ odd: { a: "" }, plain: { é: "" } }, (root) => {
    writeFileSync(bytes(`${root}/odd/\udcff`), "");
    everyScout((scout, stats) => {
      const [odd, plain] = run(scout, [`${root}/odd`, `${root}/plain`], 0, 1000, stats);
      assert.deepEqual([odd, checked(plain, `${root}/plain`)], ["careful", ["."]]);
    });
  }, "memory"));

test("a scout stays out of a directory that it can tell is huge", () =>
  withTree({ big: huge(), small: { f: "" } }, (root) =>
    everyScout((scout, stats, access) => {
      // Without libc only a size tells: that of a look, or of a stat.
      const levels = access === "libc" ? 0 : -1;
      const [big, small] = run(scout, [`${root}/big`, `${root}/small`], levels, 1000, stats);
      assert.deepEqual([big, checked(small, `${root}/small`)], ["huge", ["."]]);
      if (access !== "libc" && !stats) return;
      const [top] = run(scout, [root], 9, 1000, stats);
      assert.deepEqual(checked(top, root), [".", "./small"]);
      const { found } = top.items.find(({ name }) => name === "big");
      assert.equal(found, access === "libc" ? "huge" : undefined);
    })));

test("a scout's stats of names keep their places, and none is of another name", () =>
  // As text, a byte that is not UTF-8 would become the replacement character.
  withTree({ a: "1", b: "22", "\ufffd": "333" }, (root) => {
    for (const scout of ACCESSES.map(scoutHere)) {
      const sizes = (prefix, names) => {
        scout.statIn(prefix, packNames(names));
        const rows = scout.rows.take();
        assert.equal(rows.length, names.length * scout.rows.width);
        return names.map((_, at) => unpackStat(rows, at)?.size ?? "none").join(" ");
      };
      assert.equal(sizes(`${root}/`, ["a", "\udcff", "missing", "b"]), "1 none none 2");
      assert.equal(sizes(`${root}/missing/`, ["a", "b"]), "none none");
      assert.equal(sizes(`${root}/`, ["x".repeat(1 << 19), "y"]), "none none");
      assert.equal(sh(`ls -l /proc/${process.pid}/fd 2>&- || :`).includes(root), false);
    }
  }, "memory"));
