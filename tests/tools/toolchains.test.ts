// The packed tarball, under the real tools.
import assert from "node:assert/strict";
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import process from "node:process";
import { buildSync } from "esbuild";
import { succeeds, test, TOOLS, withProject } from "../support/packages.ts";
import { PINNED, ROOT, run } from "../support/runtime.ts";
import { wide, write } from "../support/trees.ts";

const NODES = [process.env.npm_node_execpath ?? process.execPath, PINNED.node[0]];
const SUBPATHS = Object.keys(JSON.parse(readFileSync(`${ROOT}deno.json`, "utf8")).exports);

/** Every kind of walk over `wide()`, with workers, a long sort and an early end among them. */
const WALKS = `async function walks({ DirWalker, walk, walkSync }, root) {
  const walker = new DirWalker(root, { concurrency: 4 });
  walker.addEventListener("file", async () => {});
  const counts = [(await walker.done).files, walkSync(root).toArray().length];
  for (const options of [{}, { stats: true }, { sort: true, stream: true }]) {
    counts.push((await walk(root, options).toArray()).length);
  }
  for await (const entry of walk(root, { stats: true })) if (entry.depth === 3) break;
  expect(counts).toEqual([3600, 4841, 4841, 4841, 4841]);
}`;

test("jest 29 loads it with no configuration, under fake timers and jsdom", () =>
  withProject({ tree: wide() }, async (cwd) => {
    const body = (before) =>
      `${before ? "jest.useFakeTimers();" : ""}
      const api = require("@x/dir-walker");
      ${WALKS}
      test("walks", () => (jest.useFakeTimers(), walks(api, "tree")), 60000);
      test("legacy", () => (jest.useFakeTimers({ legacyFakeTimers: true }), walks(api, "tree")), 60000);
      test("a URL", () => walks(api, require("url").pathToFileURL("tree")), 60000);
      test("every entry", async () => {
        for (const path of ${JSON.stringify(SUBPATHS)}) require("@x/dir-walker" + path.slice(1));
        const { gitignore, glob } = require("@x/dir-walker/filters");
        const options = { include: glob("n1/*/{n0,n1}"), exclude: gitignore() };
        expect(await api.walk("tree", options).toArray()).toHaveLength(60);
        const Old = require("@x/dir-walker/compat/dir-walker");
        expect(await new Promise((resolve) => new Old("tree/n0").on("end", resolve))).toBe(true);
        await expect(api.walk("missing").next()).rejects.toBeInstanceOf(api.WalkError);
      });`;
    write(cwd, { "before.test.js": body(true), "after.test.js": body(false) });
    for (const [index, env] of ["node", `${TOOLS}/jest-environment-jsdom`].entries()) {
      for (const node of index === 0 ? NODES : NODES.slice(0, 1)) {
        const jest = [node, `${TOOLS}/jest/bin/jest.js`, "-i", "--json", `--env=${env}`];
        assert.equal(JSON.parse(await succeeds(jest, cwd)).numPassedTests, 8);
      }
    }
  }));

test("it finishes under vitest's fake timers", () =>
  withProject({ tree: wide() }, async (cwd) => {
    symlinkSync(`${TOOLS}/vitest`, `${cwd}/node_modules/vitest`);
    const body = (before) =>
      `import { expect, test, vi } from "vitest";
      ${before ? "vi.useFakeTimers();" : ""}
      const api = await import("@x/dir-walker");
      ${WALKS}
      test("walks", () => (vi.useFakeTimers(), walks(api, "tree")), 60000);`;
    write(cwd, { "before.test.mjs": body(true), "after.test.mjs": body(false) });
    const vitest = [...PINNED.node, `${TOOLS}/vitest/vitest.mjs`, "run", "--reporter=json"];
    await succeeds([...vitest, "--outputFile=report.json"], cwd);
    assert.equal(JSON.parse(readFileSync(`${cwd}/report.json`, "utf8")).numPassedTests, 2);
  }));

test("every runtime loads one copy, in few files, by import or require and from any entry", () =>
  withProject({ tree: { ".gitignore": "\0" } }, async (cwd) => {
    write(cwd, {
      "main.mjs": `import { createRequire } from "node:module";
        import { walk, WalkError } from "@x/dir-walker";
        import { gitignore } from "@x/dir-walker/filters";
        import Old from "@x/dir-walker/compat/dir-walker";
        const errors = [
          await walk("tree", { exclude: gitignore() }).toArray().catch((error) => error),
          await new Promise((resolve) => new Old("missing").on("error", resolve)),
          await createRequire(import.meta.url)("@x/dir-walker").walk("missing").next().catch((e) => e),
        ];
        console.log(String(errors.map((error) => error instanceof WalkError)));`,
    });
    for (const runner of [[NODES[0]], ...Object.values(PINNED)]) {
      assert.equal(await succeeds([...runner, "main.mjs"], cwd), "true,true,true\n", runner[0]);
    }
    const entryPoints = [`${cwd}/node_modules/@x/dir-walker/dist/mod.js`];
    const options = { bundle: true, platform: "node", format: "esm", metafile: true, write: false };
    assert.equal(Object.keys(buildSync({ entryPoints, ...options }).metafile.inputs).length, 3);
  }));

/** Compiles `usage` with the least and the pinned TypeScript, under every module resolution. */
async function compiles(cwd, usage, optionsFor) {
  write(cwd, { "a.ts": usage, "b.mts": usage, "c.cts": usage });
  for (const least of [true, false]) {
    for (
      const [moduleResolution, module, files] of [
        ["node10", "commonjs", ["a.ts"]],
        ["node16", "node16", ["b.mts", "c.cts"]],
        ["bundler", "esnext", ["a.ts"]],
      ]
    ) {
      const compilerOptions = {
        ...{ strict: true, noEmit: true, skipLibCheck: false, target: "es2022" },
        ...{ lib: ["es2022", "dom"], module, moduleResolution },
        ignoreDeprecations: least ? undefined : "6.0",
        ...optionsFor(least),
      };
      write(cwd, { "tsconfig.json": JSON.stringify({ compilerOptions, files }) });
      const packages = least ? TOOLS : `${ROOT}node_modules`;
      await succeeds([process.execPath, `${packages}/typescript/bin/tsc`], cwd);
    }
  }
}

test("its types compile with no Node types, from TypeScript 5.4 on, under every resolution", () =>
  withProject({}, async (cwd) => {
    const usage = `import { DirWalker, walk, walkSync, openDir, WalkError } from "@x/dir-walker";
      ${
      SUBPATHS.map((path, i) => `import * as m${i} from "@x/dir-walker${path.slice(1)}";`).filter((
        line,
      ) => !line.includes("compat/dir-walker")).join("\n")
    }
      export async function use(): Promise<number> {
        let size = 0;
        for await (const entry of walk(".", { stats: true, type: "file" })) size += entry.stat.size;
        for (const entry of walkSync(".")) size += entry.depth;
        const walker = new DirWalker(".", { concurrency: 2 });
        walker.addEventListener("file", ({ detail }) => size += detail.stat.size);
        // @ts-expect-error: a wrong type is still caught
        walk(".", { type: "folder" });
        return size + (await openDir(".").then(() => 0, (e: WalkError) => e.relativePath.length));
      }`;
    await compiles(cwd, usage, () => ({ types: [] }));
  }));

test("the old packages' replacements are typed in the same ways, where Node's types are", () =>
  withProject({}, async (cwd) => {
    symlinkSync(`${ROOT}node_modules/@types`, `${cwd}/node_modules/@types`);
    const usage = readFileSync(`${ROOT}tests/fixtures/typed_compat.ts`, "utf8");
    // Node 24's own declarations need TypeScript 5.6.
    await compiles(
      cwd,
      usage,
      (least) => ({ types: ["node"], skipLibCheck: least, esModuleInterop: true }),
    );
  }));

test("instrumented for coverage, it gives the same walk and prints nothing", () =>
  withProject({ tree: wide() }, async (cwd) => {
    const { createInstrumenter } = createRequire(`${TOOLS}/`)("istanbul-lib-instrument");
    const dist = `${cwd}/node_modules/@x/dir-walker/dist`;
    for (
      const file of [
        "mod.js",
        ...readdirSync(`${dist}/shared`).map((name) => `shared/${name}`),
      ]
    ) {
      const path = `${dist}/${file}`;
      const instrumenter = createInstrumenter({ esModules: true });
      writeFileSync(path, instrumenter.instrumentSync(readFileSync(path, "utf8"), path));
    }
    write(cwd, {
      "main.mjs": `import { walk } from "@x/dir-walker";
        let count = 0;
        for await (const _ of walk("tree", { stats: true })) {
          if (++count % 500 === 0) await new Promise((resolve) => setTimeout(resolve, 30));
        }
        console.log(String([count, Object.keys(globalThis.__coverage__).length]));`,
    });
    for (const runner of [...Object.values(PINNED), [PINNED.deno[0], "run", "--allow-read"]]) {
      const { status, stdout, stderr } = await run([...runner, "main.mjs"], { cwd });
      assert.deepEqual([status, stdout, stderr], [0, "4841,3\n", ""], runner[0]);
    }
  }));

test("a browser bundle holds no runtime's adapter", () =>
  withProject({}, (cwd) => {
    const contents = `export { walk } from "@x/dir-walker";
      export { webAdapter } from "@x/dir-walker/adapters/web";`;
    const stdin = { contents, resolveDir: cwd };
    const bundled = (platform) =>
      buildSync({ stdin, bundle: true, minify: true, format: "esm", platform, write: false })
        .outputFiles[0].text;
    for (const word of ["getdents64", "bun:ffi", "withFileTypes", "querySync"]) {
      assert.deepEqual([bundled("node").includes(word), bundled("browser").includes(word)], [
        true,
        false,
      ], word);
    }
  }));

test("under mock-fs one file system answers the whole walk", () =>
  withProject({ tree: wide() }, async (cwd) => {
    write(cwd, {
      "main.cjs": `const mock = require("${TOOLS}/mock-fs");
        const { DirWalker, walk } = require("@x/dir-walker");
        const many = (count, make) => Object.fromEntries(Array.from({ length: count }, (_, i) => ["n" + i, make()]));
        const sizes = async () => {
          const seen = (await walk("tree", { stats: true, type: "file" }).toArray()).map((e) => e.stat.size);
          const walker = new DirWalker("tree", { readAhead: true });
          walker.addEventListener("file", ({ detail }) => seen.push(detail.stat.size));
          await walker.done;
          return [seen.length, ...new Set(seen)];
        };
        (async () => {
          // The first walk leaves workers running, and they see the real disk.
          const real = await sizes();
          mock({ tree: many(40, () => many(30, () => many(3, () => "mocked"))) });
          const mocked = await sizes();
          mock.restore();
          console.log(JSON.stringify([real, mocked, await sizes()]));
        })();`,
    });
    assert.equal(await succeeds([NODES[0], "main.cjs"], cwd), "[[7200,0],[7200,6],[7200,0]]\n");
  }));
