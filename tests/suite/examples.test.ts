import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { command, lines, run, source, test } from "../support/runtime.ts";
import { runAsUser } from "../support/scripts.ts";
import { snippets } from "../support/snippets.ts";
import { flush, link, sh, wide, withTree } from "../support/trees.ts";

const TREE = { t: { a: { b: { c: "123" }, d: "1" }, e: "12" } };

async function example(name, args, cwd) {
  const argv = [...command(["--allow-read", "--allow-write"]), source(`examples/${name}.ts`)];
  const { status, stdout, stderr } = await run([...argv, ...args.split(" ")], { cwd });
  assert.deepEqual([status, stderr], [0, ""]);
  return lines(stdout);
}

test("the examples in the README, the docs and the doc comments run", () =>
  withTree({ src: { "main.ts": "", node_modules: { x: "" } } }, async (cwd) => {
    const all = snippets();
    assert.ok(all.filter(({ file }) => file === "README.md").length >= 2);
    for (const { file, code } of all) {
      const { status, stderr } = await runAsUser(code, cwd);
      assert.deepEqual([status, stderr], [0, ""], `${file}:\n${code}\n${stderr}`);
    }
  }));

const recipe = (word) =>
  snippets().find(({ file, code }) => file === "docs/recipes.md" && code.includes(word)).code;

test("the manual's disk usage is du's, and its copy is exact", () =>
  withTree({ src: { ...TREE, big: "x".repeat(9000), to: link("t") } }, async (cwd) => {
    sh("ln src/big src/again; truncate -s 1000000 src/t/sparse", cwd);
    flush(cwd);
    const { stdout } = await runAsUser(recipe("blocks"), cwd);
    assert.deepEqual(lines(stdout).sort(), lines(sh("du -B1 src", cwd)).sort());
    assert.equal((await runAsUser(recipe("copyFile"), cwd)).stderr, "");
    assert.equal(sh("diff -r --no-dereference src backup && echo same", cwd), "same\n");
  }));

test("the manual's search for repositories does not enter them", () =>
  withTree({ a: { ".git": {}, inner: { ".git": {} } }, b: { c: { ".git": "" } } }, async (cwd) => {
    assert.deepEqual(lines((await runAsUser(recipe(".git"), cwd)).stdout).sort(), ["a", "b/c"]);
  }));

test("recipe: disk usage", () =>
  withTree(TREE, async (cwd) => {
    assert.deepEqual(await example("disk_usage", "t", cwd), ["3\tt/a/b", "4\tt/a", "6\tt"]);
  }));

test("recipe: a throttled scan", () =>
  withTree(TREE, async (cwd) => {
    assert.deepEqual((await example("throttled_scan", "t", cwd)).sort(), [
      "t/a/b/c",
      "t/a/d",
      "t/e",
    ]);
  }));

test("recipe: a resumable indexer", () =>
  withTree(TREE, async (cwd) => {
    const index = () => example("resumable_indexer", "t state 2", cwd);
    assert.deepEqual(await index(), ["t/a/b/c\t3", "t/a/d\t1"]);
    assert.deepEqual(await index(), ["t/e\t2"]);
    assert.equal(existsSync(`${cwd}/state`), false);
  }));

test("old dir-walker use: print slowly, and end past a depth", () =>
  withTree(TREE, async (cwd) => {
    const top = ["t", "  a", "    b"];
    assert.deepEqual(await example("old_slow_print", "t 2", cwd), [...top, "end(false)"]);
    assert.deepEqual(
      await example("old_slow_print", "t 9", cwd),
      [...top, "      c", "    d", "  e", "end(true)"],
    );
  }));

test("old dir-walker use: count a large tree and find its deepest path", () =>
  withTree({ ...wide(), ...TREE }, async (cwd) => {
    assert.deepEqual(await example("old_count", ".", cwd), [
      "3603 files; the deepest path is t/a/b/c",
    ]);
  }));

test("old dir-walker use: limit the depth with ignore()", () =>
  withTree(TREE, async (cwd) => {
    assert.deepEqual(await example("old_limit_depth", "t 1", cwd), ["t", "t/a", "t/e"]);
  }));
