// The npm build on the Windows build of Node 20, under Wine.
import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { succeeds, test, TOOLS, withProject } from "../support/packages.ts";
import { has, lines, run } from "../support/runtime.ts";
import { GIT, many, sh, wide, write } from "../support/trees.ts";

const MISSING = (!has("wine") && "needs Wine") ||
  (!has("micromamba") && "needs micromamba, to get Node for Windows from conda-forge");

const NODE = `${TOOLS}/.node-win-64`;

/** Wine's own files. They take some ten seconds to make, so they are kept. */
const WINEPREFIX = `${TOOLS}/.wine`;
const env = { ...process.env, WINEPREFIX, WINEDEBUG: "-all", WINEDLLOVERRIDES: "mscoree,mshtml=" };

/**
 * Wine without a preloader, as Debian builds it, dies in silence once in some thousand starts, when
 * its heap falls on an address that Windows fixes. So addresses are not random, where that is allowed.
 */
const WINE = "setarch -R true 2>/dev/null && fixed='setarch -R'; exec $fixed wine";

/** Runs node.exe. Its output goes to files, since Wine's pipes fail. */
async function node(cwd, ...args) {
  if (!existsSync(`${NODE}/node.exe`)) {
    const what = "--override-channels -c conda-forge --platform win-64 --no-deps nodejs=20.20.0";
    await succeeds(["micromamba", "create", "-y", "-p", NODE, ...what.split(" ")]);
  }
  if (!existsSync(`${WINEPREFIX}/ready`)) {
    await run(["sh", "-c", `${WINE} winecfg -v win10 >/dev/null 2>&1`], { env, limit: 110_000 });
    writeFileSync(`${WINEPREFIX}/ready`, "");
  }
  const script = `${WINE} "$@" >.out 2>.err </dev/null`;
  const argv = ["sh", "-c", script, "sh", `${NODE}/node.exe`, ...args];
  const { status } = await run(argv, { cwd, env: { ...env, LC_ALL: "C.UTF-8" } });
  const [stdout, stderr] = [".out", ".err"].map((name) => readFileSync(`${cwd}/${name}`, "utf8"));
  return { status, stdout, stderr };
}

/** The result of `body(kit)` there. */
async function onWindows(cwd, body) {
  write(cwd, {
    "main.mjs": `import * as main from "@x/dir-walker";
      import * as filters from "@x/dir-walker/filters";
      import * as globs from "@x/dir-walker/glob";
      const kit = { ...main, ...filters, ...globs, process, builtin: process.getBuiltinModule };
      console.log(JSON.stringify([process.platform, await (${body})(kit)]));`,
  });
  const { status, stdout, stderr } = await node(cwd, "main.mjs");
  assert.deepEqual([status, stderr], [0, ""]);
  const [platform, result] = JSON.parse(stdout);
  assert.equal(platform, "win32");
  return result;
}

const windowsPath = (path) => `Z:${path.replaceAll("/", "\\")}`;
const TREE = { t: { a: { "é.ts": "1" }, "b.log": "", "c.ts": "22" } };

test(
  "Windows: drive, relative, \\\\?\\ and URL roots, with either separator",
  () =>
    withProject(TREE, async (cwd) => {
      const seen = await onWindows(cwd, async ({ DirWalker, walk, walkSync, process, builtin }) => {
        const top = `${process.cwd()}\\t`;
        const roots = ["t", ".\\t\\", "./t", "Z:t", top, top.slice(2), top.replaceAll("\\", "/")];
        roots.push(`\\\\?\\${top}`, builtin("node:url").pathToFileURL(top), "t\\a\\..");
        const results = [];
        for (const root of roots) {
          const options = { sort: true, type: "file", stats: true };
          const events = [];
          const walker = new DirWalker(root, options);
          walker.addEventListener("file", ({ detail }) => events.push(detail));
          await walker.done;
          const streamed = await walk(root, { ...options, stream: true }).toArray();
          const ways = [events, streamed, await walk(root, options).toArray(), [
            ...walkSync(root, options),
          ]];
          const show = (all) =>
            `${all[0].path} ${all.map((e) => `${e.relativePath}:${e.stat.size}`)}`;
          results.push([...new Set(ways.map(show))].join(" or "));
        }
        return results;
      });
      const top = windowsPath(`${cwd}/t/a/é.ts`);
      const paths = [
        "t\\a\\é.ts",
        ".\\t\\a\\é.ts",
        "./t/a/é.ts",
        "Z:t\\a\\é.ts",
        top,
        top.slice(2),
      ];
      paths.push(top.replaceAll("\\", "/"), `\\\\?\\${top}`, top, "t\\a\\..\\a\\é.ts");
      assert.deepEqual(seen, paths.map((path) => `${path} a/é.ts:1,b.log:0,c.ts:2`));
    }),
  MISSING,
);

test(
  "Windows: globs and ignore files, from above the root too",
  () =>
    withProject({ ...TREE, ".gitignore": "*.LOG\r\n/t/a/\r\n" }, async (cwd) => {
      sh("git init -q; git config core.ignoreCase true", cwd);
      const seen = await onWindows(
        cwd,
        async ({ walk, glob, gitignore, globFiles, escapePath, process }) => {
          const paths = async (root, options) =>
            (await walk(root, { sort: true, minDepth: 1, ...options }).toArray()).map((e) =>
              e.relativePath
            );
          const top = `${process.cwd()}\\t`;
          return [
            await paths("t", { include: glob("**/*.ts") }),
            ...await Promise.all(
              ["t", top, `\\\\?\\${top}`].map((root) => paths(root, { exclude: gitignore() })),
            ),
            await globFiles(["*.ts", "../*.log"], { cwd: "t\\a" }),
            await globFiles(`${escapePath(top)}/*.ts`),
            await globFiles("*.ts", { cwd: top, absolute: true }),
          ];
        },
      );
      assert.deepEqual(seen, [
        ["a/é.ts", "c.ts"],
        ...Array(3).fill(["c.ts"]),
        ["../b.log", "é.ts"],
        ["t/c.ts"],
        [`Z:${cwd}/t/c.ts`],
      ]);
    }),
  MISSING,
);

test(
  "Windows: git's user files are found by the variables that the system sets",
  () =>
    withProject({
      repo: { ".git": GIT, a: "", b: "", c: "" },
      profile: { ".config": { git: { ignore: "a" } } },
      share: { ".config": { git: { ignore: "b" } } },
      data: { Git: { ignore: "c" } },
    }, async (cwd) => {
      const seen = await onWindows(cwd, async ({ walk, gitignore, process }) => {
        const top = process.cwd();
        const results = [];
        for (const name of ["HOME", "XDG_CONFIG_HOME", "GIT_CONFIG_GLOBAL"]) {
          delete process.env[name];
        }
        for (
          const more of [
            { USERPROFILE: `${top}\\profile`, HOMEDRIVE: "C:", HOMEPATH: "\\Windows\\System32" },
            { HOMEDRIVE: "Q:", HOMEPATH: "\\" },
            { HOMEDRIVE: top.slice(0, 2), HOMEPATH: `${top.slice(2)}\\share` },
            { APPDATA: `${top}\\data` },
          ]
        ) {
          Object.assign(process.env, more);
          const options = { sort: true, type: "file", exclude: gitignore({ global: true }) };
          results.push((await walk("repo", options).toArray()).map((e) => e.name).join(""));
        }
        return results;
      });
      assert.deepEqual(seen, ["bc", "bc", "ac", "ab"]);
    }),
  MISSING,
);

test(
  "Windows: workers take stats, a checkpoint resumes, and chdir loses nothing",
  () =>
    withProject({ tree: { ...wide(), z: many(50, () => "123") } }, async (cwd) => {
      const seen = await onWindows(cwd, async ({ walk, process, builtin }) => {
        const fs = builtin("node:fs");
        // Wine's stats are so slow that a worker with a clock would hand them back.
        const threads = builtin("node:worker_threads");
        threads.Worker = class extends threads.Worker {
          constructor(program, options) {
            super(`Date.now = () => 0; ${program}`, options);
          }
        };
        const first = walk("tree", { stats: true, sort: true });
        // Only now, so that the first walk takes no notice of it.
        const { lstat } = fs;
        let plainStats = 0;
        fs.lstat = (...args) => (plainStats++, lstat(...args));
        const entries = [];
        const home = process.cwd();
        for await (const entry of first) {
          if (entries.push(entry) === 2) process.chdir("tree\\n7");
          if (entries.length === 4000) break;
        }
        process.chdir(home);
        const resumeFrom = JSON.parse(JSON.stringify(first.checkpoint()));
        entries.push(...await walk("tree", { stats: true, sort: true, resumeFrom }).toArray());
        const wrong = entries.filter(({ path, stat }) => {
          const { size, mtimeMs, ino } = fs.lstatSync(path);
          return stat.size !== size || stat.mtimeMs !== mtimeMs || stat.ino !== ino;
        });
        return [entries.length, new Set(entries.map((e) => e.path)).size, wrong, plainStats < 4400];
      });
      assert.deepEqual(seen, [4892, 4892, [], true]);
    }),
  MISSING,
);

test(
  "Windows: a reparse point that is no link is entered, and a refused name is an error",
  () =>
    withProject(
      { t: { cloud: { x: "" }, plain: "" }, odd: { "a?": { x: "" }, b: "" } },
      async (cwd) => {
        const seen = await onWindows(cwd, async ({ walk, walkSync, builtin }) => {
          // Wine has no such folders, so the listing is made to say of one what libuv says of OneDrive's.
          const { prototype } = builtin("node:fs").Dirent;
          const { isDirectory } = prototype;
          prototype.isDirectory = function () {
            return String(this.name) !== "cloud" && isDirectory.call(this);
          };
          prototype.isSymbolicLink = function () {
            return String(this.name) === "cloud";
          };
          const results = new Set();
          for (const frontEnd of [walk, walkSync]) {
            for (const stream of [false, true]) {
              const found = [];
              const options = {
                stream,
                sort: true,
                minDepth: 1,
                onError: () => found.push("error"),
              };
              for (const root of ["t", "odd"]) {
                for await (const { type, path } of frontEnd(root, options)) {
                  found.push(`${type} ${path}`);
                }
              }
              results.add(String(found));
            }
          }
          return [...results];
        });
        assert.deepEqual(seen, [
          "dir t\\cloud,file t\\cloud\\x,file t\\plain,dir odd\\a?,error,file odd\\b",
        ]);
      },
    ),
  MISSING,
);

test("Windows: the command line lists, fails and resumes", () =>
  withProject(TREE, async (cwd) => {
    const cli = (args) =>
      node(cwd, "node_modules/@x/dir-walker/dist/src/cli/bin.js", ...args.split(" "));
    const all = await cli("--checkpoint state.json t");
    assert.deepEqual([all.status, lines(all.stdout)], [0, [
      "t",
      "t\\a",
      "t\\a\\é.ts",
      "t\\b.log",
      "t\\c.ts",
    ]]);
    assert.equal(existsSync(`${cwd}/state.json`), false);
    const stdout = `${windowsPath(`${cwd}/t/b.log`)}\n`;
    assert.deepEqual(await cli("-a -e log t"), { status: 0, stdout, stderr: "" });
    assert.match((await cli("--summary t")).stdout, /bytes +3 /);
    const missing = await cli("missing");
    assert.deepEqual([missing.status, /ENOENT/.test(missing.stderr)], [1, true]);
  }), MISSING);
