// Bun on the oldest glibc that it runs on, which has neither `getdents64` nor `statx`.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import process from "node:process";
import { succeeds, test, TOOLS, withProject } from "../support/packages.ts";
import { has, PINNED, run } from "../support/runtime.ts";
import { huge, wide } from "../support/trees.ts";

const PREFIX = `${TOOLS}/.glibc-2.17`;
const LIBRARIES = `${PREFIX}/x86_64-conda-linux-gnu/sysroot/lib64`;
const LOADER = `${LIBRARIES}/ld-linux-x86-64.so.2`;

const MISSING = (process.arch !== "x64" && "this glibc is for x64") ||
  (!has("micromamba") && "needs micromamba, to get glibc from conda-forge");

const PROGRAM = `import { walk } from "@x/dir-walker";
  import { bunAdapter } from "@x/dir-walker/adapters/bun";
  const fs = process.getBuiltinModule("node:fs");
  const unpatched = walk("tree", { stats: true });
  const { lstat } = fs;
  let plainStats = 0;
  fs.lstat = (...args) => (plainStats++, lstat(...args));
  const entries = await unpatched.toArray();
  const same = entries.filter(({ path, stat }) => stat.ino === fs.lstatSync(path).ino);
  const listing = bunAdapter().readDirSync("tree/big");
  console.log(JSON.stringify({
    old: fs.readFileSync("/proc/self/maps", "utf8").includes("libc-2.17.so"),
    same: same.length,
    scouted: plainStats < same.length / 2,
    streamed: !Array.isArray(listing) && [...listing].flat().length,
  }));`;

test(
  "on glibc 2.17, workers take stats and a huge directory streams",
  () =>
    withProject({ "main.mjs": PROGRAM, tree: { ...wide(), big: huge() } }, async (cwd) => {
      if (!existsSync(LOADER)) {
        const what = "--override-channels -c conda-forge --no-deps sysroot_linux-64=2.17";
        await succeeds(["micromamba", "create", "-y", "-p", PREFIX, ...what.split(" ")]);
      }
      const argv = [LOADER, "--library-path", LIBRARIES, ...PINNED.bun, "main.mjs"];
      const { stdout, stderr } = await run(argv, { cwd });
      assert.equal(stderr, "");
      assert.deepEqual(JSON.parse(stdout), {
        old: true,
        same: 7342,
        scouted: true,
        streamed: 2500,
      });
    }),
  MISSING,
);
