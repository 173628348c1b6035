import assert from "node:assert/strict";
import { walk, walkSync } from "../../mod.ts";
import { defaultAdapter } from "../../src/adapters/detect.ts";
import { glob } from "../../src/filters/mod.ts";
import { CANNOT_MOUNT } from "../support/mounts.ts";
import { IS_ROOT, test } from "../support/runtime.ts";
import { link, sh, withTree } from "../support/trees.ts";
import { everyWay, pathsOf } from "../support/walks.ts";

const TREE = {
  a: { f: "12345", up: link("..") },
  again: link("a"),
  broken: link("nowhere"),
  file: link("a/f"),
  x: link("y"),
  y: link("x"),
};

const FOLLOWED = [
  "dir .",
  ...["dir a", "file a/f", "ELOOP a/up"],
  ...["dir again", "file again/f", "ELOOP again/up"],
  ...["symlink broken", "file file", "ELOOP x", "ELOOP y"],
];

/** The runtime's adapter, with each stat passed through `change`. */
function withStats(change, extra = {}) {
  const fs = defaultAdapter();
  return {
    ...fs,
    stat: async (path, options) => change(await fs.stat(path, options)),
    statSync: (path, options) => change(fs.statSync(path, options)),
    ...extra,
  };
}

test("without followSymlinks a link is never entered", () =>
  withTree(TREE, async (root) => {
    const links = ["a/up", "again", "broken", "file", "x", "y"].map((path) => `symlink ${path}`);
    for (const stats of [false, true]) {
      assert.deepEqual(await everyWay(root, { stats }), ["dir .", "dir a", "file a/f", ...links]);
    }
  }));

test("with followSymlinks each loop gives one ELOOP, and the walk goes on", () =>
  withTree(TREE, async (root) => {
    for (const stats of [false, true]) {
      assert.deepEqual(await everyWay(root, { followSymlinks: true, stats }), FOLLOWED);
    }
    const errors = [];
    const options = { followSymlinks: true, sort: true, stats: true };
    const entries = await walk(root, { ...options, onError: (e) => errors.push(e) }).toArray();
    assert.equal(entries.at(-1).stat.size, 5);
    assert.equal(
      errors[0].message,
      `Cannot follow link "${root}/a/up": it leads back to its ancestor "${root}" (ELOOP)`,
    );
  }));

test("a link to above the root stops where it comes back to the root", () =>
  withTree({ root: { up: link("..") }, other: "" }, async (top) => {
    assert.deepEqual(
      await everyWay(`${top}/root`, { followSymlinks: true }),
      ["dir .", "dir up", "file up/other", "ELOOP up/root"],
    );
  }));

test("a looping link that no rule could reach is no error", () =>
  withTree(
    { out: { loop: link("."), ring: link("ring") }, src: { "a.ts": "" }, up: link(".") },
    async (root) => {
      const seen = (pattern) => everyWay(root, { followSymlinks: true, include: glob(pattern) });
      assert.deepEqual(await seen("src/**/*.ts"), ["file src/a.ts"]);
      assert.deepEqual(await seen("out/*/x"), ["ELOOP out/loop", "ELOOP out/ring"]);
    },
  ));

test("an excluded link is no error", () =>
  withTree(TREE, async (root) => {
    const exclude = ({ name }) => ["up", "x", "y"].includes(name);
    assert.deepEqual(
      await everyWay(root, { followSymlinks: true, exclude }),
      FOLLOWED.filter((line) => !line.startsWith("ELOOP")),
    );
  }));

test("identity is exact for inode numbers above 2^53, and with none at all", () =>
  withTree(TREE, async (root) => {
    const noRealPath = { realPath: undefined, realPathSync: undefined };
    for (
      const fs of [
        withStats((stat) => ({ ...stat, ino: 2n ** 90n + BigInt(stat.ino) }), noRealPath),
        withStats((stat) => ({ ...stat, ino: 2 ** 90 + stat.ino })),
        withStats((stat) => ({ ...stat, ino: 0 })),
        withStats(({ type, size }) => ({ type, size })),
      ]
    ) assert.deepEqual(await everyWay(root, { followSymlinks: true, fs }), FOLLOWED);
  }));

test(
  "sameFileSystem reports a real mount point and does not enter it",
  () =>
    withTree({ a: { f: "" }, mnt: {}, to: link("mnt") }, async (root) => {
      sh("mount -t tmpfs none mnt; touch mnt/inside", root);
      try {
        const outside = ["dir .", "dir a", "file a/f", "dir mnt"];
        assert.deepEqual(await everyWay(root), [...outside, "file mnt/inside", "symlink to"]);
        assert.deepEqual(
          await everyWay(root, { sameFileSystem: true, followSymlinks: true }),
          [...outside, "dir to"],
        );
        // These would list a subdirectory along with its parent, were it not for the option.
        for (const frontEnd of [walk, walkSync]) {
          const entries = await frontEnd(root, { sameFileSystem: true, stats: true }).toArray();
          assert.deepEqual(pathsOf(entries).sort(), ["", "a", "a/f", "mnt", "to"]);
        }
      } finally {
        sh("umount mnt", root);
      }
    }),
  IS_ROOT ? CANNOT_MOUNT : "needs root",
);
