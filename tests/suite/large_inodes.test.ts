// Above 2^53 a number cannot tell an inode from its neighbours.

import assert from "node:assert/strict";
import { defaultAdapter } from "../../src/adapters/detect.ts";
import { globFiles } from "../../src/glob/mod.ts";
import { cli } from "../support/cli.ts";
import { CANNOT_MOUNT } from "../support/mounts.ts";
import { lines, only, run, test } from "../support/runtime.ts";
import { link, many, withTree } from "../support/trees.ts";
import { twins } from "../support/walks.ts";

const TREE = {
  alike: many(40, () => "x".repeat(5000)),
  unlike: many(40, (i) => "x".repeat(1000 + i)),
  single: { ...many(40, () => "x"), ...many(3, () => ({}), "d"), broken: link("nothing") },
  to: link("single"),
};

// With `xino`, overlayfs sets the top bit in each inode of a lower layer on another file system.
const OVERLAY = `
  for layer in lower upper; do mount -t tmpfs none $layer; done
  mkdir upper/files upper/work
  cp -a tree lower/t
  mkdir lower/t/again
  cp -al lower/t/alike lower/t/unlike lower/t/again
  mount -t overlay -o lowerdir=lower,upperdir=upper/files,workdir=upper/work,xino=on none merged
  cd merged
  stat -c %i t
  du -s -B1 $FLAGS 2>&- | cut -f1
  find $FLAGS -type f -printf '%i\\n' | sort -u | wc -l
  exec "$@" --summary $FLAGS`;

const agreesWithDu = (...calls) => () =>
  withTree({ tree: TREE, lower: {}, upper: {}, merged: {} }, async (cwd) => {
    for (const flags of calls) {
      const script = `FLAGS="${flags}"${OVERLAY}`;
      const { stdout, stderr } = await run(["unshare", "-m", "sh", "-ec", script, "sh", ...cli()], {
        cwd,
      });
      const [ino, bytes, files] = lines(stdout);
      assert.deepEqual([stderr, Number(ino) > 2 ** 53], ["", true]);
      assert.match(stdout, new RegExp(`files +${files}\n[^]*disk usage +${bytes} `), flags);
      if (flags === "-L t") assert.match(stdout, /directories +10\n +others +1\n/);
    }
  });

test(
  "--summary agrees with du and find where inode numbers are rounded",
  agreesWithDu("t", "-L t", "t/unlike"),
  CANNOT_MOUNT,
);

test(
  "--summary tells apart files that differ in nothing but the low bits of their inodes",
  agreesWithDu("t/alike", "-L t/alike"),
  only("node", "bun") || CANNOT_MOUNT,
);

test("globFiles follows no link by default where neither ino nor realPath could show a loop", () =>
  withTree({ d: { x: "" }, to: link("d") }, async (cwd) => {
    const { readDirSync, statSync } = defaultAdapter();
    const found = async (change) => {
      const fs = twins({
        readDir: (path) => readDirSync(path, { stream: false }),
        stat(path, options) {
          const stat = statSync(path, options);
          return { ...stat, ino: change(stat.ino) };
        },
      });
      return (await globFiles("**/x", { cwd, fs })).sort();
    };
    assert.deepEqual(await found((ino) => 2n ** 60n + BigInt(ino)), ["d/x", "to/x"]);
    assert.deepEqual(await found((ino) => 2 ** 60 + ino), ["d/x"]);
    assert.deepEqual(await found(() => undefined), ["d/x"]);
  }));
