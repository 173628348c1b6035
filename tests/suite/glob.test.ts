import assert from "node:assert/strict";
import fc from "fast-check";
import picomatch from "picomatch";
import { walk, walkSync } from "../../mod.ts";
import { memoryAdapter } from "../../src/adapters/memory.ts";
import { glob } from "../../src/filters/mod.ts";
import { test } from "../support/runtime.ts";
import { trees } from "../support/trees.ts";
import { pathsOf, recording } from "../support/walks.ts";

const TREE = {
  ".env": "",
  "README.MD": "",
  lib: { x: { "y.js": "" }, z: { "w.js": "" } },
  node_modules: { p: { "i.ts": "" } },
  src: {
    ".cache": { "c.ts": "" },
    "a.test.ts": "",
    "a.ts": "",
    deep: { "b.ts": "", "n\nl.ts": "" },
  },
};

const found = (options, tree = TREE) =>
  pathsOf(walkSync(".", { fs: memoryAdapter(tree), sort: true, ...options }).toArray());
const matching = (patterns, options) => found({ include: glob(patterns, options) });
const among = (names, pattern, options) =>
  found({ include: glob(pattern, options) }, Object.fromEntries(names.map((name) => [name, ""])));

test("a glob has globstars, braces, classes and negation", () => {
  assert.deepEqual(matching("src/**/*.ts"), [
    "src/.cache/c.ts",
    "src/a.test.ts",
    "src/a.ts",
    "src/deep/b.ts",
    "src/deep/n\nl.ts",
  ]);
  assert.deepEqual(matching("./{lib/x,src/deep}/[!n].{js,ts}"), ["lib/x/y.js", "src/deep/b.ts"]);
  assert.deepEqual(matching(["src/*.ts", "!**/*.test.*"]), ["src/a.ts"]);
  assert.deepEqual(matching("!{src,lib,node_modules}/**"), [".env", "README.MD"]);
  assert.deepEqual(matching("lib/x/**"), ["lib/x", "lib/x/y.js"]);
  assert.deepEqual(matching("*/"), ["lib", "node_modules", "src"]);
  assert.deepEqual(matching("lib/!(x)/*"), ["lib/z/w.js"]);
  assert.deepEqual(matching([]), []);
  assert.deepEqual(among(["08", "09", "10", "11", "9"], "{09..10}"), ["09", "10"]);
});

test("a glob takes odd characters for themselves", () => {
  const names = ["(app)", "[id]", "a+b", "a|b", "app", "i", "{x}", '"q"', "a", "😀"];
  for (const name of ["(app)", "a+b", "a|b", "{x}", '"q"']) {
    assert.deepEqual(among(names, name), [name]);
    assert.deepEqual(among(names, name + "*"), [name]);
  }
  assert.deepEqual(among(names, "\\[id\\]"), ["[id]"]);
});

test("the opening of an extglob that never closes is plain text", () => {
  const names = ["?(a", "@(a", "@(ab", "a", "x(a", "x?(a"];
  assert.deepEqual(among(names, "?(a"), ["?(a"]);
  assert.deepEqual(among(names, "*?(a"), ["?(a", "x?(a"]);
  assert.deepEqual(among(names, "@(a*"), ["@(a", "@(ab"]);
});

test("a dot in an extglob after an optional one is written out, in a pattern of any script", () => {
  for (const pattern of ["?(x)@(.a)", "?(é)@(.a)", "?(x)+(.a|é)"]) {
    assert.deepEqual(among([".a", ".b", "a"], pattern, { dot: false }), [".a"], pattern);
  }
});

test("dot and caseInsensitive change what a glob matches", () => {
  assert.deepEqual(matching("**/{*env,c.ts}"), [".env", "src/.cache/c.ts"]);
  assert.deepEqual(matching("**/{*env,*e*n*v,c.ts}", { dot: false }), []);
  assert.deepEqual(matching("src/.cache/*", { dot: false }), ["src/.cache/c.ts"]);
  assert.deepEqual(matching("*.md"), []);
  assert.deepEqual(matching(["*.md", "SRC/A.TS"], { caseInsensitive: true }), [
    "README.MD",
    "src/a.ts",
  ]);
});

test("a glob opens only what it can match in, as include or exclude", async () => {
  const opened = async (options) => {
    const fs = recording(memoryAdapter(TREE));
    await walk(".", { fs, ...options }).toArray();
    return fs.opened.sort().join(" ");
  };
  assert.equal(await opened({ include: glob("src/**/*.ts") }), ". src src/.cache src/deep");
  assert.equal(await opened({ include: [glob("lib/x/*"), glob("*.md")] }), ". lib lib/x");
  assert.equal(
    await opened({ include: glob(["**", "!{src,lib}/**"]) }),
    ". node_modules node_modules/p",
  );
  assert.equal(await opened({ exclude: glob("**/{node_modules,src,z}") }), ". lib lib/x");
});

test("pruning loses nothing that picomatch matches on the whole path", () => {
  const segment = fc.constantFrom(
    "a",
    "b",
    "*",
    "**",
    "?",
    "{a,ab}",
    "[ab]*",
    ".*",
    "*a*b*",
    "{a/b,b}",
  );
  const patterns = fc.array(segment, { maxLength: 3 })
    .chain((head) =>
      segment.filter((last) => last !== "**").map((last) => [...head, last].join("/"))
    );
  const property = (tree, pattern, dot) => {
    const isMatch = picomatch(pattern, { dot });
    assert.deepEqual(
      found({ include: glob(pattern, { dot }) }, tree),
      found({}, tree).filter((path) => isMatch(path)),
    );
  };
  fc.assert(fc.property(trees(["a", "b", "ab", ".a", "c"]), patterns, fc.boolean(), property), {
    seed: 8,
    numRuns: 1000,
  });
});

test("patterns that other matchers get wrong mean what they do in bash", () => {
  assert.deepEqual(among(["index.ts", "indexer.ts"], "!(index).ts"), ["indexer.ts"]);
  assert.deepEqual(among(["1.a", "d.a"], "\\d*"), ["d.a"]);
  assert.deepEqual(among([".env", "_a", "b"], "[!_]*", { dot: false }), ["b"]);
  assert.deepEqual(among([".env", "a.env"], "!(x).*", { dot: false }), ["a.env"]);
  assert.deepEqual(among(["😀", "ab"], "?"), ["😀"]);
  assert.deepEqual(among(["$a", "$b", "${a,b}"], "${a,b}"), ["$a", "$b"]);
  assert.deepEqual(among(["file"], "file/**"), []);
});

test("a negation that ends in a plain name takes that directory's contents, unopened", async () => {
  const fs = recording(memoryAdapter(TREE));
  const entries = await walk(".", {
    fs,
    include: glob(["**/*.ts", "!**/{node_modules,deep}", "!src/.cache/"]),
  }).toArray();
  assert.deepEqual(pathsOf(entries).sort(), ["src/a.test.ts", "src/a.ts"]);
  assert.deepEqual(fs.opened.sort(), [".", "lib", "lib/x", "lib/z", "src"]);
  assert.deepEqual(matching(["lib/**", "!**/"]), ["lib/x/y.js", "lib/z/w.js"]);
  assert.deepEqual(matching(["lib/**", "!lib/*"]), ["lib", "lib/x/y.js", "lib/z/w.js"]);
});

test("no extglob can hang a walk", () => {
  const name = "a".repeat(250);
  for (
    const pattern of ["*(*(*(a)))".repeat(40), "+(a|aa)+(a|aa)+(a|aa)", "!(!(!(a*)*)*)".repeat(9)]
  ) {
    assert.deepEqual(among([name], pattern + "b"), []);
  }
  const nested = "*!(*".repeat(100) + "a??" + ")".repeat(100);
  assert.throws(() => among(["abbab".repeat(50)], nested), /too deeply nested/);
});

test("many stars do not make a glob backtrack", () => {
  const name = "a".repeat(200);
  assert.deepEqual(among([name, name + "b"], "*a".repeat(20) + "*b"), [name + "b"]);
});

test("a glob that cannot work is refused at once", () => {
  assert.throws(() => glob("a".repeat(4097)), /4097 characters, and the limit is 4096/);
  assert.throws(() => glob("{a,b}".repeat(20)), /over 4096 patterns/);
  assert.throws(() => glob("{1..99999999999}"), /over 4096 patterns/);
  for (const pattern of ["", 3, [null]]) assert.throws(() => glob(pattern), /non-empty string/);
  for (const pattern of ["/etc/*", "../*"]) assert.throws(() => glob(pattern), /below the root/);
  assert.throws(() => glob("@(a/b|c)"), /"@\(a\/b\|c\)": an extglob cannot hold a "\/"/);
  assert.throws(() => glob("[[=a=]]"), /not supported in a class/);
  assert.throws(() => glob("*", { nocase: true }), /unknown option "nocase"/);
});
