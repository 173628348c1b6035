import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import process from "node:process";
import { buildSync } from "esbuild";
import { pack, succeeds, test } from "../support/packages.ts";
import { PINNED, ROOT } from "../support/runtime.ts";
import { snippets } from "../support/snippets.ts";
import { huge, sh, wide, withTree, write } from "../support/trees.ts";

const DENO = PINNED.deno[0];
const json = (file) => JSON.parse(readFileSync(ROOT + file, "utf8"));
const SUBPATHS = Object.keys(json("deno.json").exports);
const RUNNERS = [
  [process.env.npm_node_execpath ?? process.execPath],
  PINNED.node,
  PINNED.bun,
  [DENO, "run", "--quiet", "--no-prompt", "--allow-read=tree"],
];

const USER_PROGRAM = `
import { walk } from "@x/dir-walker";
import { gitignore, glob } from "@x/dir-walker/filters";
console.log((await walk("tree", { include: glob("**"), exclude: gitignore() }).toArray()).length);`;

async function installAndWalk(cwd, specifier) {
  write(cwd, { "package.json": "{}", "main.mjs": USER_PROGRAM, tree: wide() });
  await succeeds(["npm", "install", specifier], cwd);
  for (const runner of RUNNERS) {
    assert.equal(await succeeds([...runner, "main.mjs"], cwd), "4840\n");
  }
  for (const launcher of [["npx", "--no", "--"], [...PINNED.bun, "x", "--bun", "--no-install"]]) {
    assert.equal(await succeeds([...launcher, "dir-walker", "-d0", "tree"], cwd), "tree\n");
  }
}

test("JSR and npm export the same names, and no others", async () => {
  assert.deepEqual(Object.keys(json("package.json").exports), SUBPATHS);
  const names = {};
  for (const subpath of SUBPATHS) {
    names[subpath] = Object.keys(await import(`@x/dir-walker${subpath.slice(1)}`)).join(" ");
    const fromSource = await import(ROOT + json("deno.json").exports[subpath]);
    assert.equal(Object.keys(fromSource).join(" "), names[subpath]);
  }
  assert.deepEqual(names, {
    ".": "DirWalker WalkError openDir pathToBytes walk walkSync",
    "./adapters/bun": "bunAdapter",
    "./adapters/deno": "denoAdapter",
    "./adapters/memory": "memoryAdapter",
    "./adapters/node": "nodeAdapter",
    "./adapters/web": "webAdapter",
    "./cli": "",
    "./compat/dir-walker": "default module.exports",
    "./compat/native-readdir": "default module.exports",
    "./compat/std-walk": "walk walkSync",
    "./filters": "gitignore glob",
    "./glob": "escapePath globFiles globFilesSync",
    "./testing": "checkAdapter",
  });
});

test("deno publish accepts it, and every public symbol has a doc comment", async () => {
  await succeeds([DENO, "publish", "--dry-run", "--allow-dirty"]);
  await succeeds([DENO, "doc", "--lint", ...Object.values(json("deno.json").exports)]);
});

test("publint and attw accept the tarball, and it works once installed", () =>
  withTree({}, async (cwd) => {
    const tarball = await pack(cwd);
    await succeeds([`${ROOT}node_modules/.bin/publint`, "--strict", tarball]);
    await succeeds([`${ROOT}node_modules/.bin/attw`, "--profile=strict", tarball]);
    await installAndWalk(cwd, tarball);

    write(cwd, {
      "old.cjs": `const Walker = require("@x/dir-walker/compat/dir-walker");
        const Reader = require("@x/dir-walker/compat/native-readdir");
        new Walker("tree/n0").on("end", (all) => console.log(String([all, typeof new Reader(".").open])));`,
    });
    for (const runner of RUNNERS) {
      const argv = runner.map((word) => word.replace("--allow-read=tree", "--allow-read"));
      assert.equal(await succeeds([...argv, "old.cjs"], cwd), "true,function\n");
    }
  }));

test("it works when installed from a git URL", () =>
  withTree({ repo: {}, user: {} }, async (top) => {
    sh(
      `git ls-files -co --exclude-standard | tar -cf - --ignore-failed-read -T - | tar -xf - -C "${top}/repo"`,
      ROOT,
    );
    sh(
      "git init -q; git add .; git -c user.name=test -c user.email=test@example.invalid commit -qm all",
      `${top}/repo`,
    );
    await installAndWalk(`${top}/user`, `git+file://${top}/repo`);
  }));

test("the documented examples and the typed API compile with no casts", () =>
  withTree({}, async (cwd) => {
    write(cwd, {
      "package.json": '{ "type": "module" }',
      "usage.ts": readFileSync(`${ROOT}tests/fixtures/typed_usage.ts`),
      ...Object.fromEntries(snippets().map(({ code }, index) => [`example${index}.ts`, code])),
    });
    sh(`mkdir -p node_modules/@x; ln -s "${ROOT}" node_modules/@x/dir-walker`, cwd);
    sh(`ln -s "${ROOT}node_modules/@types" node_modules/@types`, cwd);
    for (const lib of [["esnext"], ["esnext", "dom"]]) {
      const compilerOptions = {
        strict: true,
        noEmit: true,
        module: "nodenext",
        lib,
        types: ["node"],
      };
      write(cwd, { "tsconfig.json": JSON.stringify({ compilerOptions }) });
      await succeeds([`${ROOT}node_modules/.bin/tsc`], cwd);
    }
    await succeeds([DENO, "check", "tests/fixtures/typed_usage.ts"]);
  }));

test("workers survive a bundler, and an async walk makes no blocking call", () =>
  withTree({ tree: { ...wide(), big: huge() } }, async (cwd) => {
    const outfile = `${cwd}/bundle.mjs`;
    const entryPoints = [`${ROOT}tests/support/programs/watched.ts`];
    buildSync({ entryPoints, outfile, bundle: true, minify: true, keepNames: true, format: "esm" });
    for (const runner of RUNNERS) {
      const { count, blocking, plainStats } = JSON.parse(await succeeds([...runner, outfile], cwd));
      assert.deepEqual([count, blocking], [7342, []], runner[0]);
      assert.ok(plainStats < count - 1000, `${runner[0]} made ${plainStats} stats itself`);
    }
  }));
