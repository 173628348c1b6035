import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { pathToFileURL } from "node:url";
import fc from "fast-check";
import { globSync as tinyglobby } from "tinyglobby";
import { WalkError } from "../../mod.ts";
import { defaultAdapter } from "../../src/adapters/detect.ts";
import { memoryAdapter } from "../../src/adapters/memory.ts";
import { escapePath, globFiles, globFilesSync } from "../../src/glob/mod.ts";
import { inChild } from "../support/child.ts";
import { byGit, NO_GIT } from "../support/git.ts";
import { PATTERNS } from "../support/patterns.ts";
import { only, test } from "../support/runtime.ts";
import { GIT, link, trees, wide, withTree, write } from "../support/trees.ts";
import { fault, recording, twins } from "../support/walks.ts";

const TREE = {
  app: {
    ".env": "",
    "a.md": "",
    node_modules: { p: { "i.ts": "" } },
    src: { "a.test.ts": "", "a.ts": "", deep: { "b.ts": "" } },
  },
  common: { "c.json": "" },
};

/** The result, after checking that both forms give it. */
async function found(patterns, options) {
  const paths = await globFiles(patterns, options);
  assert.deepEqual(globFilesSync(patterns, options), paths);
  return paths;
}

test("patterns give sorted paths, each once, and may be absolute or go up", () =>
  withTree(TREE, async (top) => {
    const cwd = `${top}/app`;
    const patterns = [
      "src/**/*.ts",
      "../common/*.json",
      `${escapePath(cwd)}/src/a.ts`,
      "./a.md",
      "no/*",
    ];
    const paths = ["../common/c.json", "a.md", "src/a.ts", "src/deep/b.ts"];
    assert.deepEqual(await found(patterns, { cwd, ignore: "**/*.test.ts" }), paths);
    assert.deepEqual(
      await found([...patterns, "!**/*.test.ts"], { cwd: pathToFileURL(cwd) }),
      paths,
    );
    assert.deepEqual(await found("../*/*.{md,json}", { cwd }), paths.slice(0, 2));
    assert.deepEqual(await found("../*/*.json", { cwd, absolute: true }), [`${top}/common/c.json`]);
    assert.deepEqual(
      await found(["..", ".", "*/"], { cwd, onlyDirectories: true, expandDirectories: false }),
      ["../", "./", "node_modules/", "src/"],
    );
    assert.deepEqual(await found(["a.md/*", "a.md/x/y", "", "!src"], { cwd }), []);
    assert.deepEqual(await found("SRC/A.TS", { cwd, caseSensitiveMatch: false }), ["src/a.ts"]);
    assert.deepEqual(await found([], { cwd }), []);
    for (const pattern of [".", "**", `${escapePath(cwd)}/src/**`]) {
      assert.deepEqual(await found(pattern, { cwd: `${cwd}/src`, onlyDirectories: true }), [
        "deep/",
      ]);
    }
  }));

test("a wildcard in ignore never matches cwd itself, though a pattern starts above it", async () => {
  const options = { fs: memoryAdapter(TREE), cwd: "app", dot: true, ignore: "?" };
  assert.deepEqual(await found(["*.md", "../common/*"], options), ["../common/c.json", "a.md"]);
});

test("ignore and deep hold on the way down to a pattern's base", async () => {
  const options = { fs: memoryAdapter(TREE), cwd: "app", expandDirectories: false };
  assert.deepEqual(await found("src/deep/*", options), ["src/deep/b.ts"]);
  assert.deepEqual(await found("src/deep/*", { ...options, ignore: "src" }), []);
  assert.deepEqual(await found("src/deep/*", { ...options, deep: 1 }), []);
  const dirs = { ...options, onlyDirectories: true, deep: 0 };
  assert.deepEqual(await found(["src/", "src/deep/"], dirs), ["src/"]);
});

/** `memory` behind Windows paths, which `inside` turns into its own. */
const behind = (memory, inside, more) => ({
  ...twins({
    readDir: (path) => memory.readDirSync(inside(path)),
    stat: (path, options) => memory.statSync(inside(path), options),
    ...more,
  }),
  separator: "\\",
});

test("the top of the file system, a drive and a share can each be a base", async () => {
  const memory = memoryAdapter({ a: "", in: { b: "" } });
  assert.deepEqual(await found("/*", { fs: memory, cwd: "/in" }), ["../a"]);
  assert.deepEqual(await found("/*", { fs: memory, cwd: "/in", absolute: true }), ["/a"]);
  const TOP = /^(\w:|\/\/(\?\/UNC\/)?host\/share)(?=\/)/;
  const inside = (path) => path.replaceAll("\\", "/").match(TOP).input.replace(TOP, "");
  const fs = behind(memory, inside);
  for (const top of ["C:", "//host/share", "//?/UNC/host/share"]) {
    const cwd = `${top}/in`.replaceAll("/", "\\");
    assert.deepEqual(await found(["*", "../../*", "d:/*"], { fs, cwd }), ["../a", "D:/a", "b"]);
    assert.deepEqual(await found("/*", { fs, cwd, absolute: true }), [`${top}/a`]);
    const shouted = escapePath(top.toUpperCase());
    for (const caseSensitiveMatch of [true, false]) {
      const options = { fs, cwd, caseSensitiveMatch };
      assert.deepEqual(await found([`${shouted}/in/*`, "d:/*"], options), ["D:/a", "b"]);
      assert.deepEqual(await found(["*", "../*"], { ...options, ignore: `${shouted}/a` }), ["b"]);
    }
  }
});

test("a cwd of C: or C:x starts in that drive's working directory, and not at its top", async () => {
  const memory = memoryAdapter({ a: "", in: { b: "", x: { c: "" } } });
  const inside = (path) => path.replaceAll("\\", "/").replace(/^D:(?!\/)/i, "D:/in/").slice(2);
  const realPath = (path) =>
    path === "." ? "C:\\elsewhere" : `D:${memory.realPathSync(inside(path))}`;
  const [bare, fs] = [behind(memory, inside), behind(memory, inside, { realPath })];
  for (const [cwd, name, path] of [["D:", "b", "in/b"], ["d:x", "c", "in/x/c"]]) {
    assert.deepEqual(await found("*", { fs: bare, cwd }), [name]);
    assert.deepEqual(await found("*", { fs, cwd, absolute: true }), [`D:/${path}`]);
  }
  assert.deepEqual(await found("*", { fs, cwd: "D:.." }), ["a"]);
});

test("a directory is read once, and only if a wildcard has to look in it", async () => {
  const opened = async (patterns, options) => {
    const fs = recording(memoryAdapter(TREE));
    await globFiles(patterns, { fs, cwd: "app", ...options });
    return fs.opened.sort().join(" ");
  };
  assert.equal(await opened(["src/deep/*", "../common/*", "a.md"]), "/app/src/deep /common");
  assert.equal(await opened(["*.md", "src/deep/*.ts"]), "/app /app/src/deep");
  assert.equal(
    await opened(["src", "src/*.ts", "src/deep/**", "../app/src/*"]),
    "/app/src /app/src/deep",
  );
  assert.equal(await opened("*/deep/*.ts", { expandDirectories: false }), "/app /app/src/deep");
  assert.equal(await opened("**", { ignore: ["**/node_modules", "src/deep/**"] }), "/app /app/src");
  assert.equal(await opened("src/*.ts", { gitignore: true }), "/app/src");
});

test("a link that a pattern names is entered, and a loop is no error", () =>
  withTree({
    d: { "x.a": "", "y.b": "" },
    gone: link("no"),
    ring: link("ring"),
    self: link("."),
    to: link("d"),
  }, async (cwd) => {
    assert.deepEqual(await found(["**/*.a", "ring/*", "gone/*"], { cwd }), ["d/x.a", "to/x.a"]);
    assert.deepEqual(await found(["**/*.b", "self/d/*.a"], { cwd }), [
      "d/y.b",
      "self/d/x.a",
      "to/y.b",
    ]);
    const options = { cwd, followSymbolicLinks: false };
    assert.deepEqual(await found("to/*.a", options), ["to/x.a"]);
    assert.deepEqual(await found("to", options), ["to/x.a", "to/y.b"]);
    assert.deepEqual(await found(["**/*.b", "to/*.a"], options), ["d/y.b", "to/x.a"]);
  }));

test("gitignore counts from cwd, whatever the bases are", async () => {
  const fs = memoryAdapter({
    ".gitignore": "dist\n*.log",
    ".ignore": "b",
    dist: { a: "" },
    src: { a: "", b: "", "c.log": "" },
  });
  assert.deepEqual(await found(["src/*", "dist/*", "dist/a"], { fs, gitignore: true }), [
    "src/a",
    "src/b",
  ]);
  assert.deepEqual(await found("src", { fs, gitignore: { ignoreFiles: [".ignore"] } }), ["src/a"]);
});

test(
  "with gitignore a search gives what it would without, less what git ignores",
  () =>
    withTree({ ".git": GIT }, async (top) => {
      const name = fc.constantFrom("a", "a", "b", "*", "**", "{a,b}");
      const path = fc.array(name, { minLength: 1, maxLength: 3 }).map((names) => names.join("/"));
      const some = (...prefixes) =>
        fc.array(fc.tuple(fc.constantFrom(...prefixes), path).map((parts) => parts.join("")), {
          minLength: 1,
          maxLength: 3,
        });
      const full = (depth) => ({
        b: "",
        ...depth > 0 && { a: full(depth - 1), c: full(depth - 1) },
      });
      write(top, full(4));
      const sizes = new Set();
      const property = async (patterns, outer, inner) => {
        write(top, {
          ".gitignore": outer.join("\n"),
          a: { a: { ".gitignore": inner.join("\n") } },
        });
        const options = { cwd: `${top}/a`, absolute: true };
        const kept = byGit(top).map((path) => `${top}/${path}`);
        const expected = globFilesSync(patterns, options).filter((path) => kept.includes(path));
        assert.deepEqual(await found(patterns, { ...options, gitignore: true }), expected);
        sizes.add(expected.length);
      };
      const rules = some("", "/", "!", "!", "c/", "a/a/");
      await fc.assert(fc.asyncProperty(some("", "", "../", "../c/"), rules, rules, property), {
        seed: 15,
        numRuns: PATTERNS / 14,
      });
      assert.ok(sizes.size > 5);
    }, "memory"),
  NO_GIT,
);

test("what cannot be read is an error unless onError takes it, and so is a missing cwd", async () => {
  const memory = memoryAdapter(TREE);
  const readDir = (path) => {
    if (path.endsWith("deep")) throw fault("EACCES");
    return memory.readDirSync(path);
  };
  const fs = twins({ readDir, stat: memory.statSync });
  const denied = (error) =>
    error instanceof WalkError && /EACCES\)\. Pass onError/.test(error.message);
  await assert.rejects(globFiles("src", { fs, cwd: "app" }), denied);
  assert.throws(() => globFilesSync("src/deep/*", { fs, cwd: "app" }), { code: "EACCES" });
  const errors = [];
  const onError = ({ code, relativePath }) => errors.push(`${code} ${relativePath}`);
  assert.deepEqual(await globFiles("src/**/?.ts", { fs, cwd: "app", onError }), ["src/a.ts"]);
  assert.deepEqual(errors, ["EACCES src/deep"]);
  await assert.rejects(globFiles("*", { fs, cwd: "no" }), { name: "WalkError", code: "ENOENT" });
  for (const pattern of ["*", "/common/*"]) {
    await assert.rejects(globFiles(pattern, { fs: memory, cwd: "/no" }), { code: "ENOENT" });
  }
  await assert.rejects(globFiles("*", { fs, cwd: "app/a.md" }), { code: "ENOTDIR" });
});

test("a wrong pattern or option is refused by name, and a signal ends the search", async () => {
  const fs = twins({ readDir: () => [], stat: () => ({ type: "dir", size: 0 }) });
  for (
    const [patterns, options, message] of [
      ["*/../a", {}, /"\*\/\.\.\/a": "\.\." cannot follow a wildcard/],
      [[3], {}, /Cannot use 3 as a glob/],
      ["*", { ignore: "!a" }, /"!a": ignore cannot bring back/],
      ["*", { deep: -1 }, /deep must be a number of 0 or more/],
      ["*", { deep: "1" }, /deep must be a number of 0 or more/],
      ["a\0", {}, /no name can hold a NUL/],
      [`${"a".repeat(1000)}{1..2000}`, {}, /braces give over 4096 patterns or 1 MiB/],
      ["*", { nocase: true }, /unknown option "nocase"/],
      ["*", { gitignore: { files: [] } }, /unknown option "files"/],
      ["../*", { fs }, /needs an absolute cwd, or an adapter with realPath/],
      ["*", { signal: AbortSignal.abort(new Error("stopped")) }, /stopped/],
    ]
  ) {
    await assert.rejects(globFiles(patterns, options), message);
    assert.throws(() => globFilesSync(patterns, options), message);
  }
});

test("an escaped path matches itself alone", () => {
  const name = fc.array(fc.constantFrom(..."ab!@+*?()[]{}|,\\$.^- #"), {
    minLength: 1,
    maxLength: 6,
  })
    .map((chars) => chars.join("")).filter((text) => !/^\.\.?$/.test(text));
  const property = (dir, file, other) => {
    const fs = memoryAdapter({ [other]: { [file]: "" }, [dir]: { [file]: "", [other]: "" } });
    const path = `${dir}/${file}`;
    for (const pattern of [escapePath(path), `{${escapePath(path)},no}`]) {
      assert.deepEqual(globFilesSync(pattern, { fs }), [path]);
    }
  };
  fc.assert(fc.property(name, name, name, property), { seed: 13, numRuns: 500 });
});

test("a large tree gives the same through workers as through plain calls", () =>
  withTree({ ...wide(), ".hidden": wide(), to: link("n3") }, async (cwd) => {
    const paths = await found(["**/n1", "*/n2/n0"], { cwd });
    assert.equal(paths.length, 3 * 30 + 40 * 33);
    assert.deepEqual(
      await globFiles(["**/n1", "*/n2/n0"], { cwd, fs: { ...defaultAdapter() } }),
      paths,
    );
  }, "memory"));

test("a working directory that is gone is a missing cwd, and an absolute cwd does without it", () =>
  withTree(TREE, async (top) => {
    const body = async ({ globFiles, globFilesSync, WalkError, fs, process }, top) => {
      process.chdir(`${top}/app/src`);
      fs.rmSync(`${top}/app/src`, { recursive: true });
      const told = [];
      const tell = (error) =>
        told.push([error instanceof WalkError, error.code, error.relativePath]);
      for (const search of [globFiles, globFilesSync]) {
        await (async () => await search("*"))().catch(tell);
        told.push(await search("*", { cwd: "deep", onError: tell }));
        told.push(await search("*", { cwd: `${top}/app` }));
      }
      return told;
    };
    const each = [[true, "ENOENT", ""], [true, "ENOENT", ""], [], ["a.md"]];
    assert.deepEqual(await inChild(body, [top]), [...each, ...each]);
  }));

test("an adapter's failure to name its working directory is a WalkError with that cause", async () => {
  const cause = fault("EIO");
  const fail = () => {
    throw cause;
  };
  const fs = { ...memoryAdapter(TREE), realPath: () => Promise.reject(cause), realPathSync: fail };
  const message = /^Cannot find the absolute path of "app": /;
  const expected = { name: "WalkError", code: "EIO", path: "app", cause, message };
  await assert.rejects(globFiles("*", { fs, cwd: "app" }), expected);
  assert.throws(() => globFilesSync("*", { fs, cwd: "app" }), expected);
});

test("on Deno it needs permission for the bases alone", () =>
  withTree(TREE, async (top) => {
    const body = ({ globFiles }) => globFiles(["src/deep/**", "../common/*"]);
    const options = { cwd: `${top}/app`, deno: ["--allow-read=src/deep,../common"] };
    assert.deepEqual(await inChild(body, [], options), ["../common/c.json", "src/deep/b.ts"]);
    const wider = ({ globFiles }) =>
      Promise.all(
        [["src/deep"], ["src/deep/*", { gitignore: true }], ["src/deep/*", {
          caseSensitiveMatch: false,
        }]]
          .map((args) =>
            globFiles(...args).catch(({ code, relativePath }) => `${code} ${relativePath}`)
          ),
      );
    assert.deepEqual(await inChild(wider, [], options), ["EACCES src", "EACCES ", "EACCES "]);
  }), only("deno"));

// The docs list where the two differ, and these patterns keep clear of that.
const NAME = fc.constantFrom(
  "a",
  "b",
  "*",
  "*",
  "?",
  "{a,ab}",
  "[ab]*",
  ".a",
  "*.js",
  "@(a|B)",
  "*b",
);
const BODY = fc.tuple(
  fc.array(fc.oneof(NAME, fc.constant("**")), { maxLength: 2 }),
  NAME,
  fc.constantFrom("", "", "/**/*"),
)
  .map(([head, last, tail]) => [...head, last].join("/") + tail);
const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const OPTIONS = fc.record({
  ignore: optional(fc.array(BODY, { maxLength: 2 })),
  deep: optional(fc.nat(3)),
  ...Object.fromEntries(
    [
      ...["absolute", "dot", "onlyFiles", "onlyDirectories", "expandDirectories"],
      ...["followSymbolicLinks", "caseSensitiveMatch", "braceExpansion", "extglob", "globstar"],
    ].map((name) => [name, optional(fc.boolean())]),
  ),
});

test("it agrees with tinyglobby on random trees, patterns and options", () =>
  withTree({ far: { a: "", b: { "c.js": "" } } }, async (top) => {
    const cwd = `${top}/cwd`;
    const prefix = fc.constantFrom("", "", "", "", "./", "!", `${cwd}/`, "../far/");
    const patterns = fc.array(fc.tuple(prefix, BODY).map((parts) => parts.join("")), {
      minLength: 1,
      maxLength: 3,
    });
    const links = fc.record({
      lb: fc.constantFrom(link(`${top}/far/b`), link(`${top}/far/a`), link("no")),
    });
    // tinyglobby leaves out a link to a directory, and can match `cwd` itself with a wildcard.
    const isShared = (path) => !/^\.$|(^|\/)(lb|cwd)\/$/.test(path);
    let matched = 0;
    const property = async (tree, linked, patterns, given) => {
      rmSync(cwd, { recursive: true, force: true });
      write(cwd, { ...tree, ...linked });
      const options = { ...given, cwd };
      if (options.globstar === false) options.expandDirectories = false;
      const all = [...patterns, ...options.ignore ?? []].join(" ");
      fc.pre(!all.includes("**/.a") && !(options.globstar === false && all.includes("**/*")));
      // Coming from above, tinyglobby holds `cwd` against `ignore` under the name `.`.
      const ignored = [...options.ignore ?? [], ...patterns.filter((one) => one[0] === "!")];
      const dotIgnored = options.dot && ignored.some((one) => /^!?(\*\*\/)*\?(\/|$)/.test(one));
      fc.pre(!(dotIgnored && all.includes("../")));
      // With no base in common, tinyglobby asks `ignore` about every directory, as we always do.
      const expected = tinyglobby([...patterns, "no/such", "nor/this"], options).filter(isShared)
        .sort();
      assert.deepEqual((await found(patterns, options)).filter(isShared), expected);
      matched += expected.length > 0;
    };
    const names = ["a", "b", "ab", "B", ".a", "c.js"];
    await fc.assert(
      fc.asyncProperty(trees(names, undefined, 2), links, patterns, OPTIONS, property),
      { seed: 14, numRuns: 600 },
    );
    assert.ok(matched > 150, `only ${matched} searches found anything`);
  }, "memory"));

test("behind a drive or a share, a random search gives what it does behind /", async () => {
  const prefix = fc.constantFrom(
    "",
    "",
    "../",
    "../far/",
    "/cwd/",
    "TOP/",
    "TOP/cwd/",
    "!TOP/cwd/",
  );
  const patterns = fc.array(fc.tuple(prefix, BODY), { minLength: 1, maxLength: 3 });
  const tops = fc.constantFrom("C:", "//host/share", "//?/C:", "//?/UNC/host/share");
  let matched = 0;
  const property = async (tree, patterns, given, top, cwd) => {
    const memory = memoryAdapter({ cwd: tree, far: tree });
    const inside = (path) => {
      const slashed = path.replaceAll("\\", "/");
      if (path !== "." && !slashed.startsWith(`${top}/`)) throw fault("ENOENT");
      return path === "." ? "/" : slashed.slice(top.length);
    };
    const realPath = (path) => (top + memory.realPathSync(inside(path))).replaceAll("/", "\\");
    const search = (fs, top) =>
      found(patterns.map(([prefix, body]) => prefix.replace("TOP", escapePath(top)) + body), {
        ...given,
        fs,
        cwd: cwd.replace("TOP", top).replaceAll("/", fs.separator ?? "/"),
      });
    const expected = (await search(memory, "")).map((path) => given.absolute ? top + path : path);
    assert.deepEqual(await search(behind(memory, inside, { realPath }), top), expected);
    matched += expected.length > 0;
  };
  const tree = trees(["a", "b", "ab", "B", ".a", "c.js"], undefined, 2);
  const cwd = fc.constantFrom("cwd", "/cwd/", "TOP/cwd", "TOP/", ".");
  await fc.assert(fc.asyncProperty(tree, patterns, OPTIONS, tops, cwd, property), {
    seed: 15,
    numRuns: 400,
  });
  assert.ok(matched > 100, `only ${matched} searches found anything`);
});

test("where a file system ignores case, a plain name is found as spelled unless it is listed", async () => {
  const stored = memoryAdapter({ src: { "a.js": "" }, "readme.md": "" });
  const fs = {
    readDir: (path) => stored.readDir(path.toLowerCase()),
    stat: (path, options) => stored.stat(path.toLowerCase(), options),
  };
  const found = (patterns, options) => globFiles(patterns, { fs, ...options });
  assert.deepEqual(await found("{README,readme}.md"), ["README.md", "readme.md"]);
  assert.deepEqual(await found("Src/*.js"), ["Src/a.js"]);
  assert.deepEqual(await found(["Src/*.js", "*.md"]), ["readme.md"]);
  assert.deepEqual(
    await found(["Src/*.js", "{README,readme}.md"], { caseSensitiveMatch: false }),
    ["readme.md", "src/a.js"],
  );
});
