// Each call of a walk is made to fail in turn. Its result may then change only along with an error.
import assert from "node:assert/strict";
import { walk, walkSync } from "../../mod.ts";
import { defaultAdapter } from "../../src/adapters/detect.ts";
import { gitignore, glob } from "../../src/filters/mod.ts";
import { globFiles, globFilesSync } from "../../src/glob/mod.ts";
import { test } from "../support/runtime.ts";
import { GIT, link, withTree } from "../support/trees.ts";
import { fault, twins, upTo } from "../support/walks.ts";

const FILES = { "a.log": "", "b.tmp": "", "C.OUT": "", "d.txt": "" };

const TREE = {
  ".git": {
    ...GIT,
    config: '[includeIf "onbranch:main"]\npath = more\n[includeIf "gitdir:**/.git"]\npath = most\n',
    more: "[core]\nignoreCase = true\n",
    most: "[core]\nexcludesFile = .git/extra\n",
    extra: "*.out\n",
    info: { exclude: "*.tmp\n" },
    worktrees: { w: { HEAD: GIT.HEAD, commondir: "../..\n" } },
  },
  ".gitignore": "*.log\n",
  root: {
    ...FILES,
    nested: { ".git": GIT, ...FILES },
    plain: { ".gitignore": "!a.log\n", ...FILES, deep: FILES, up: link("..") },
    to: link("plain/deep"),
    nowhere: link("missing"),
    worktree: { ".git": "gitdir: ../../.git/worktrees/w\n", ...FILES },
  },
  alias: link("root"),
};

/** The real adapter, but that each call in turn is put to `before`. Without `inodes` it gives none. */
function watched(before, inodes = true) {
  const real = defaultAdapter();
  const methods = {};
  for (const name of ["readDir", "stat", "readFile", "realPath"]) {
    methods[name] = (path, options) => {
      before(`${name} ${path}${options?.follow ? ", following" : ""}`);
      const result = real[`${name}Sync`](path, name === "stat" ? options : { stream: false });
      if (name === "readDir" && !Array.isArray(result)) return [...result].flat();
      return name === "stat" && !inodes ? { ...result, ino: undefined } : result;
    };
  }
  return twins(methods);
}

const walking = (options) => async (sync, root, more) => {
  const entries = await (sync ? walkSync : walk)(root, { sort: true, ...options, ...more })
    .toArray();
  return entries.map(({ path, type }) => `${type} ${path}`);
};

const resuming = (at, options) => (sync, root, more) => {
  const first = upTo(at, root, { ...options, onError() {} });
  return walking({ ...options, resumeFrom: first.checkpoint() })(sync, root, more);
};

const searching = (patterns, options) => (sync, cwd, more) =>
  (sync ? globFilesSync : globFiles)(patterns, { cwd, ...options, ...more });

const exclude = gitignore();
const JOBS = {
  "gitignore()": walking({ exclude }),
  "links and stats": walking({ followSymlinks: true, stats: true, sameFileSystem: true }),
  "glob()": walking({ include: glob(["plain/deep/d.txt", "to/*", "*/a.log"]) }),
  "a resumed walk": resuming("plain/deep/C.OUT", { followSymlinks: true }),
  "a resumed walk with gitignore()": resuming("plain/deep", { exclude }),
  "globFiles": searching(["**/*.txt", "to/a.log", "{plain,nested}/deep/b.tmp"]),
  "globFiles of directories": searching(["plain", "to", "*/deep"], { onlyDirectories: true }),
  "globFiles with gitignore": searching(["nested/*", "plain/**"], { gitignore: true }),
};

for (const [name, job] of Object.entries(JOBS)) {
  test(`${name}: whichever call fails, the result is the same or there is an error`, () =>
    withTree(TREE, async (top) => {
      const silent = [];
      for (const [sync, inodes, root] of [[true, true, "root"], [false, false, "alias"]]) {
        const outcome = async (before) => {
          const codes = [];
          const more = { fs: watched(before, inodes), onError: ({ code }) => codes.push(code) };
          return { result: await job(sync, `${top}/${root}`, more), codes };
        };
        const calls = new Set();
        const whole = await outcome((call) => calls.add(call));
        assert.ok(whole.result.length > 2 && calls.size > 2);
        for (const failing of calls) {
          // An async walk would wait for its descriptor.
          for (const code of sync ? ["EIO", "EMFILE", "ESTALE", "EHOSTDOWN"] : ["EIO"]) {
            const { result, codes } = await outcome((call) => {
              if (call === failing) throw fault(code);
            });
            if (codes.includes(code) || String(result) === String(whole.result)) continue;
            silent.push(`${code} in ${failing.replace(top, "")}`);
          }
        }
      }
      assert.deepEqual(silent, []);
    }));
}
