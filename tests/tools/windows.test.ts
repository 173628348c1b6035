// The npm build on the Windows builds of Node 20, Bun and Deno, under Wine.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { test, withProject } from "../support/packages.ts";
import { lines } from "../support/runtime.ts";
import { GIT, many, sh, wide } from "../support/trees.ts";
import { assertOnWindows, NO_WINE, underWine } from "../support/wine.ts";

const windowsPath = (path) => `Z:${path.replaceAll("/", "\\")}`;
const BIN = "node_modules/@x/dir-walker/dist/src/cli/bin.js";
const TREE = { t: { a: { "é.ts": "1" }, "b.log": "", "c.ts": "22" } };

test(
  "Windows: drive, relative, \\\\?\\ and URL roots, with either separator",
  () =>
    withProject(TREE, async (cwd) => {
      const body = async ({ DirWalker, walk, walkSync, process, builtin }) => {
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
      };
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
      await assertOnWindows(cwd, body, paths.map((path) => `${path} a/é.ts:1,b.log:0,c.ts:2`));
    }),
  NO_WINE,
);

test(
  "Windows: a root in another drive's working directory needs no permission but to read",
  () =>
    withProject({}, async (cwd) => {
      const body = async ({ walk, walkSync }) => {
        globalThis.Deno?.permissions.revokeSync({ name: "env" });
        const options = { maxDepth: 1, stats: true, include: ({ name }) => name === "win.ini" };
        const all = [await walk("C:windows", options).toArray(), [
          ...walkSync("C:windows", options),
        ]];
        return all.map((entries) => entries.map(({ path }) => path).join());
      };
      await assertOnWindows(cwd, body, Array(2).fill("C:windows\\win.ini"));
    }),
  NO_WINE,
);

test(
  "Windows: globs and ignore files, from above the root too",
  () =>
    withProject({ ...TREE, ".gitignore": "*.LOG\r\n/t/a/\r\n" }, async (cwd) => {
      sh("git init -q; git config core.ignoreCase true", cwd);
      const body = async ({ walk, glob, gitignore, globFiles, escapePath, process }) => {
        const paths = async (root, options) =>
          (await walk(root, { sort: true, minDepth: 1, ...options }).toArray()).map((e) =>
            e.relativePath
          );
        const top = `${process.cwd()}\\t`;
        return [
          await paths("t", { include: glob("**/*.ts") }),
          ...await Promise.all(
            ["t", "Z:t", top, `\\\\?\\${top}`].map((root) => paths(root, { exclude: gitignore() })),
          ),
          await globFiles(["*.ts", "../*.log"], { cwd: "t\\a" }),
          await globFiles(`${escapePath(top)}/*.ts`),
          await globFiles(`${escapePath(top.toUpperCase())}/*.TS`, { caseSensitiveMatch: false }),
          await globFiles("*.ts", { cwd: top, absolute: true }),
          await globFiles("*.ts", { cwd: "z:t", absolute: true }),
          await globFiles("t/*.ts", { cwd: "Z:" }),
          await globFiles("win.ini", { cwd: "C:windows", absolute: true }),
        ];
      };
      await assertOnWindows(cwd, body, [
        ["a/é.ts", "c.ts"],
        ...Array(4).fill(["c.ts"]),
        ["../b.log", "é.ts"],
        ...Array(2).fill(["t/c.ts"]),
        ...Array(2).fill([`Z:${cwd}/t/c.ts`]),
        ["t/c.ts"],
        ["C:/windows/win.ini"],
      ]);
    }),
  NO_WINE,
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
      const body = async ({ walk, gitignore, process }) => {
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
      };
      await assertOnWindows(cwd, body, ["bc", "bc", "ac", "ab"]);
    }),
  NO_WINE,
);

test(
  "Windows: workers take stats, a checkpoint resumes, and chdir loses nothing",
  () =>
    withProject({ tree: { ...wide(), z: many(50, () => "123") } }, async (cwd) => {
      const body = async ({ walk, process, builtin, workerStats }) => {
        const fs = builtin("node:fs");
        const first = walk("tree", { stats: true, sort: true });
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
        return [
          entries.length,
          new Set(entries.map((e) => e.path)).size,
          wrong,
          workerStats() > 500,
        ];
      };
      await assertOnWindows(cwd, body, [4892, 4892, [], true], ["node", "bun", "deno"]);
    }),
  NO_WINE,
);

test(
  "Windows: a reparse point that is no link is entered, and a refused name is an error",
  () =>
    withProject(
      { t: { cloud: { x: "" }, plain: "" }, odd: { "a?": { x: "" }, b: "" } },
      async (cwd) => {
        const body = async ({ walk, walkSync, builtin }) => {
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
        };
        await assertOnWindows(cwd, body, [
          "dir t\\cloud,file t\\cloud\\x,file t\\plain,dir odd\\a?,error,file odd\\b",
        ]);
      },
    ),
  NO_WINE,
);

/** Names that only another system, or a path with `\\\\?\\`, can have made. */
const ODD = {
  a: { plain: "" },
  "a.": { dotted: "" },
  "a ": { spaced: "" },
  "...": { dots: "" },
  "a\\.": { slanted: "" },
  "k:s": "",
  aux: { inside: "" },
  nul: { inside: "" },
  "con.txt": "333",
  f: "1",
  "f.": "22",
};

test(
  "Windows: no name is taken for its neighbour, its parent or a device",
  () =>
    withProject({ t: many(70, () => ({ ...many(8, () => ({})), odd: ODD })) }, async (cwd) => {
      const body = async ({ walk, walkSync }) => {
        const results = new Set();
        for (const options of [{}, { stream: true }, { stats: true }]) {
          for (const frontEnd of [walk, walkSync]) {
            // What each of the 70 directories gave.
            const found = {};
            const note = (path, mark) => {
              const [, top, , ...rest] = path.split("\\");
              (found[top] ??= []).push(rest.join("/") + mark);
            };
            const onError = ({ path, code }) => note(path, ` ${code}`);
            for await (const entry of frontEnd("t", { ...options, maxDepth: 5, onError })) {
              const size = entry.stat?.size ? `=${entry.stat.size}` : "";
              if (entry.type === "file") note(entry.path, size);
            }
            for (const each of Object.values(found)) results.add(each.sort().join("|"));
          }
        }
        return [...results];
      };
      await assertOnWindows(cwd, body, (runtime) => {
        const trims = runtime === "deno";
        const always = [
          ...Array(3).fill(" EINVAL"),
          ...trims ? ["a  EINVAL", "a. EINVAL"] : ["a /spaced", "a./dotted"],
          "a/plain",
          "aux/inside",
          runtime === "bun" ? "nul ENOTDIR" : "nul/inside",
        ];
        return [["con.txt", "f", "f."], ["con.txt=3", "f=1", trims ? "f. EINVAL" : "f.=2"]]
          .map((files) => [...always, ...files].sort().join("|"));
      });
    }),
  NO_WINE,
);

test(
  "Windows: a file is no directory, and a name that is not there matches nothing",
  () =>
    withProject(TREE, async (cwd) => {
      const body = async ({ openDir, globFiles, process }) => [
        await openDir(`${process.cwd()}\\t\\c.ts`).catch(({ code }) => code),
        await globFiles(["aux.ts", "nul", "c.ts", "a\\?"], { cwd: "t" }),
      ];
      await assertOnWindows(cwd, body, ["ENOTDIR", ["c.ts"]]);
    }),
  NO_WINE,
);

test(
  "Windows: a walk on Deno loads none of Node's modules",
  () =>
    withProject(TREE, async (cwd) => {
      const body = async ({ walk, process, builtin }) => {
        const loaded = [];
        process.getBuiltinModule = (name) => (loaded.push(name), builtin(name));
        for (const root of ["t", `${process.cwd()}\\t`]) await walk(root).toArray();
        return loaded;
      };
      await assertOnWindows(cwd, body, [], ["deno"]);
    }),
  NO_WINE,
);

test("Windows: the command line lists, fails and resumes", () =>
  withProject(TREE, async (cwd) => {
    for (const runtime of ["node", "bun", "deno -A"]) {
      const cli = (args) => underWine(runtime, cwd, BIN, ...args.split(" "));
      const all = await cli("--checkpoint state.json t");
      assert.deepEqual([all.status, all.stderr, lines(all.stdout)], [0, "", [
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
    }
  }), NO_WINE);

test(
  "Windows: -a on Deno finds another drive's working directory, or says that it needs env",
  () =>
    withProject({
      "bare.mjs": `Deno.permissions.revokeSync({ name: "env" }); await import("./${BIN}");`,
    }, async (cwd) => {
      const list = (program) => underWine("deno", cwd, program, "-a", "-d0", "C:windows");
      assert.deepEqual(await list(BIN), { status: 0, stdout: "C:\\windows\n", stderr: "" });
      const { status, stdout, stderr } = await list("bare.mjs");
      assert.deepEqual([status, stdout], [2, ""]);
      assert.match(stderr, /Cannot make "C:windows" absolute: .*--allow-env/);
    }),
  NO_WINE,
);
