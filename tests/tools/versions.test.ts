// The least version of each runtime that the README names, and the one before it.
import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { withDescriptors } from "../support/child.ts";
import { takeAll, walkWithFree } from "../support/descriptors.ts";
import { NO_FUSE } from "../support/fuse.ts";
import { test, TOOLS, withProject } from "../support/packages.ts";
import { lines, ROOT, run } from "../support/runtime.ts";
import { checkSyncs } from "../support/syncs.ts";
import { huge, sh, wide } from "../support/trees.ts";

const deno = (name, ...flags) => [`${TOOLS}/${name}/deno`, "run", "--quiet", ...flags];
const LEAST = [
  [`${TOOLS}/node-least/bin/node`],
  [`${TOOLS}/bun-least/bin/bun`],
  deno("deno-least", "--allow-read"),
  deno("deno-least", "-A"),
];
const OLDER = {
  "Bun 1.2.6": [`${TOOLS}/bun-older/bin/bun`],
  "Deno 2.8.3": deno("deno-older", "--allow-read"),
};
const ABSENT = !LEAST.every(([binary]) => existsSync(binary)) &&
  "these builds are for Linux on x64";

const CLI = "node_modules/@x/dir-walker/dist/src/cli/bin.js";
const PROGRAM = `import { DirWalker, openDir, walk, walkSync } from "@x/dir-walker";
  import { gitignore, glob } from "@x/dir-walker/filters";
  const counts = [walkSync("tree").toArray().length];
  const filtered = { include: [glob("**/?(a)*"), ({ depth }) => depth === 0], exclude: gitignore() };
  for (const options of [{}, { stats: true }, { stream: true }, filtered]) {
    counts.push((await walk("tree", options).toArray()).length);
  }
  const { files, dirs } = await new DirWalker("tree").done;
  let names = 0;
  for await (const _ of await openDir("tree/big")) names++;
  console.log(String([...counts, files + dirs, names]));`;

test(
  "the least versions walk, and an older one is told which it needs",
  () =>
    withProject({ "main.mjs": PROGRAM, tree: { ...wide(), big: huge() } }, async (cwd) => {
      const readme = readFileSync(`${ROOT}README.md`, "utf8");
      const found = lines(sh("find tree", cwd)).sort();
      for (const runner of LEAST) {
        const [version] = /\d+\.\d+(\.[1-9]\d*)?/.exec(sh(`"${runner[0]}" --version`));
        assert.ok(readme.includes(version), `The README does not name ${version}`);
        const { stdout, stderr } = await run([...runner, "main.mjs"], { cwd });
        assert.deepEqual([stdout, stderr], ["7342,".repeat(6) + "2500\n", ""], runner[0]);
        const listed = await run([...runner, CLI, "tree"], { cwd });
        assert.deepEqual([listed.stderr, lines(listed.stdout).sort()], ["", found], runner[0]);
      }
      for (const [needed, runner] of Object.entries(OLDER)) {
        assert.ok(
          (await run([...runner, "main.mjs"], { cwd })).stderr.includes(`needs ${needed} or`),
        );
        const { status, stderr } = await run([...runner, CLI, "tree"], { cwd });
        assert.deepEqual([status, lines(stderr).length], [1, 1], stderr);
        assert.ok(stderr.includes(`needs ${needed} or later`), stderr);
      }
    }),
  ABSENT,
);

const STARVED = `import fs from "node:fs";
  import { walk } from "@x/dir-walker";
  console.log(String(await (${walkWithFree})({ walk, fs, takeAll: ${takeAll} }, "tree", 1)));`;

test(
  "the least versions walk with one descriptor free",
  () =>
    withProject({ "main.mjs": STARVED, tree: wide() }, async (cwd) => {
      for (const runner of LEAST) {
        const { stdout, stderr } = await run(withDescriptors(128)([...runner, "main.mjs"]), {
          cwd,
        });
        assert.deepEqual([stdout, stderr], ["4841,4841\n", ""], runner[0]);
      }
    }),
  ABSENT,
);

const ABANDONS = `import { walk } from "@x/dir-walker";
  const options = { stats: true };
  const counts = [];
  for (const rest of [0, 700]) {
    counts.push((await walk("tree", options).toArray()).length);
    await new Promise((resolve) => setTimeout(resolve, rest));
  }
  // Sleeping workers are held by the first of these, and woken by the second.
  await walk("tree", options).next();
  const entries = walk("tree", options);
  for (let i = 0; i < 3000; i++) await entries.next();
  console.log(String(counts));`;

test(
  "on the least versions, a process with abandoned walks ends by itself",
  () =>
    withProject({ "main.mjs": ABANDONS, tree: wide() }, async (cwd) => {
      for (const runner of LEAST) {
        const { status, stdout, stderr } = await run([...runner, "main.mjs"], { cwd });
        assert.deepEqual([status, stdout, stderr], [0, "4841,4841\n", ""], runner[0]);
      }
    }),
  ABSENT,
);

// Before 2.9.5, Deno's `writeFileSync` passes over `flush`.
test("the least versions sync a checkpoint", () =>
  withProject({}, async (cwd) => {
    for (const runner of LEAST.filter((runner) => !runner.includes("--allow-read"))) {
      await checkSyncs([...runner, `${cwd}/${CLI}`]);
    }
  }), ABSENT || NO_FUSE);
