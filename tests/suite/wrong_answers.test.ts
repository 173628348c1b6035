import assert from "node:assert/strict";
import { openDir, walk } from "../../mod.ts";
import { memoryAdapter } from "../../src/adapters/memory.ts";
import { gitignore } from "../../src/filters/mod.ts";
import { globFiles, globFilesSync } from "../../src/glob/mod.ts";
import { checkAdapter } from "../../src/testing/mod.ts";
import { test } from "../support/runtime.ts";
import { everyWay, twins } from "../support/walks.ts";

const tree = memoryAdapter({ ".gitignore": "b", a: { b: "" } });
const changed = (methods) => ({ ...tree, ...twins(methods) });
const named = (words) => ({
  code: "EINVAL",
  message: new RegExp(`the adapter gave .* as ${words}`),
});

test("a file's content that is not bytes is named as the adapter's fault", async () => {
  for (const content of ["b", new ArrayBuffer(1), undefined, null]) {
    const options = { fs: changed({ readFile: () => content }), exclude: gitignore() };
    await assert.rejects(walk(".", options).toArray(), named("a Uint8Array"));
    assert.ok((await everyWay(".", options)).includes("EINVAL .gitignore"));
  }
});

test("a real path that tells nothing is an error, and not a loop", async () => {
  // With an unknown type, `a` may be a link.
  const readDir = (path) => tree.readDirSync(path).map(({ name }) => ({ name, type: "unknown" }));
  for (const real of [undefined, null, {}]) {
    const fs = changed({ readDir, realPath: () => real });
    await assert.rejects(globFiles("**", { fs, cwd: "/" }), named("a real path"));
    assert.throws(() => globFilesSync("**", { fs, cwd: "/" }), named("a real path"));
  }
  const fs = changed({ readDir, realPath: (path) => Buffer.from(tree.realPathSync(path)) });
  assert.deepEqual(await globFiles("**", { fs, cwd: "/" }), ["a/b"]);
  await assert.rejects(globFiles("**", { fs }), /the adapter gave an object as a real path/);
});

test("a stream that is no iterator is an error in a walk and in openDir alike", async () => {
  const cases = [
    [{}, "a listing"],
    [{ next: () => undefined }, "a batch of entries"],
    [{ next: () => null }, "a batch of entries"],
  ];
  for (const [source, words] of cases) {
    const fs = changed({ readDir: () => ({ [Symbol.iterator]: () => source }) });
    assert.deepEqual(await everyWay(".", { fs }), ["dir .", "EINVAL ."]);
    await assert.rejects(walk(".", { fs }).toArray(), named(words));
    await assert.rejects(openDir(".", { fs }).then((dir) => dir.read()), named(words));
  }
});

test("whatever an adapter throws is the cause of an error that names the place", async () => {
  const cases = [["down", "down"], [Symbol("s"), "Symbol(s)"], [Object.create(null), "an object"]];
  for (const [thrown, words] of cases) {
    const fs = changed({
      readDir() {
        throw thrown;
      },
    });
    const message = `Cannot read directory ".": ${words} (EIO)`;
    await assert.rejects(walk(".", { fs }).toArray(), { message, cause: thrown });
    await assert.rejects(checkAdapter(fs, "."), ({ message }) => message.includes(words));
  }
});
