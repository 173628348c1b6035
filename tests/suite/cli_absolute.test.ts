import assert from "node:assert/strict";
import { cli } from "../support/cli.ts";
import { lines, only, run, test } from "../support/runtime.ts";
import { link, withTree } from "../support/trees.ts";

const TREE = { home: { here: { sub: {} }, side: { x: "" } }, to: link("home/here") };

test("-a takes each .. where the system does, in a directory that was entered by a link too", () =>
  withTree(TREE, async (top) => {
    const roots = ["..", "./..//side", "../../to/..", "sub/../..", `/..${top}/to/../side`];
    const real = roots.map((root) => `${top}/home${root.endsWith("side") ? "/side" : ""}`);
    const script = 'cd to && exec "$@"';
    const argv = ["sh", "-c", script, "sh", ...cli(), "-a", "-d0", ...roots];
    const { status, stdout, stderr } = await run(argv, { cwd: top });
    assert.deepEqual([status, lines(stdout), stderr], [0, real, ""]);
  }));

test("-a leaves a missing root to the walk, which goes on to the next", () =>
  withTree(TREE, async (cwd) => {
    const { status, stdout, stderr } = await run([...cli(), "-a", "-d0", "no/../home", "to"], {
      cwd,
    });
    assert.deepEqual([status, stdout], [1, `${cwd}/to\n`]);
    assert.match(stderr, /^dir-walker: Cannot walk "no\/..\/home": .*\(ENOENT\)\n$/);
  }));

test(
  "on Deno, -a needs permission for the root alone, or says what it lacks",
  () =>
    withTree(TREE, async (top) => {
      const list = (root) =>
        run([...cli([`--allow-read=${top}/home/side`]), "-a", root], { cwd: `${top}/home/here` });
      assert.deepEqual(lines((await list("../side")).stdout), [
        `${top}/home/side`,
        `${top}/home/side/x`,
      ]);
      assert.equal((await list(`${top}/home/here/../side`)).status, 0);
      const { status, stdout, stderr } = await list("sub/../../side");
      assert.deepEqual([status, stdout], [2, ""]);
      assert.match(stderr, /^dir-walker: Cannot make "sub\/..\/..\/side" absolute: .*--allow-read/);
    }),
  only("deno"),
);

test(
  "-a prints no relative path from a working directory that is gone",
  () =>
    withTree(TREE, async (top) => {
      const script = 'rmdir ../sub && exec "$@"';
      const argv = ["sh", "-c", script, "sh", ...cli(), "-a", "../../side"];
      const { status, stdout, stderr } = await run(argv, { cwd: `${top}/home/here/sub` });
      assert.deepEqual([status, stdout], [2, ""]);
      assert.match(stderr, /^dir-walker: Cannot make "..\/..\/side" absolute: .*\(ENOENT\)\n$/);
    }),
  only("node"),
);
