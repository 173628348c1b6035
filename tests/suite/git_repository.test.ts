// Which directory is a repository, and which files configure it, with git as the oracle.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import process from "node:process";
import { walk } from "../../mod.ts";
import { gitignore } from "../../src/filters/mod.ts";
import { inChild } from "../support/child.ts";
import { LIST, listed, NO_GIT, withUserEnv } from "../support/git.ts";
import { CANNOT_DROP, POWERLESS, test } from "../support/runtime.ts";
import { GIT, link, withTree } from "../support/trees.ts";
import { pathsOf } from "../support/walks.ts";

/**
 * Asserts that git and a walk keep just `kept` of the files `a`, `b` and `c` in the directory `at`.
 * The tree is the home directory. With no `kept`, both have to refuse.
 */
const assertKept = (kept, tree, at, variables = {}) =>
  withTree(tree, async (home) => {
    const env = { PATH: process.env.PATH, HOME: home, GIT_CONFIG_SYSTEM: `${home}/system` };
    for (const [name, value] of Object.entries(variables)) env[name] = value.replace("~", home);
    const label = JSON.stringify([tree, variables]);
    const chosen = (paths) => paths.filter((path) => /^[abc]$/.test(path)).sort().join("");
    const { status, stdout } = spawnSync("git", LIST, { cwd: `${home}/${at}`, env });
    assert.equal(status === 0 ? chosen(listed(`${stdout}`)) : undefined, kept, `git: ${label}`);
    const ours = await withUserEnv(
      env,
      () => walk(`${home}/${at}`, { exclude: gitignore({ global: true }) }).toArray(),
    ).then((entries) => chosen(pathsOf(entries)), ({ name }) => assert.equal(name, "WalkError"));
    assert.equal(ours, kept, label);
  }, "memory");

const FILES = { a: "", b: "", c: "" };

test("a .git is a repository, and ends the rules above it, where it is for git", async () => {
  const cases = [
    ["abc", GIT],
    ["abc", { ...GIT, HEAD: `${"1f".repeat(20)}\n` }],
    ["abc", { ...GIT, HEAD: link("refs/heads/main") }],
    ["abc", "gitdir: ../../apart\n"],
    ["abc", link("../../apart")],
    ["bc", { ...GIT, HEAD: "ref: elsewhere\n" }],
    ["bc", { HEAD: GIT.HEAD, objects: {} }],
    ["bc", { HEAD: GIT.HEAD, refs: {} }],
    ["bc", { objects: {}, refs: {} }],
  ];
  for (const [kept, own] of cases) {
    const inner = { ".git": own, ...FILES, below: FILES };
    const tree = { apart: GIT, outer: { ".git": GIT, ".gitignore": "a", inner } };
    await assertKept(kept, tree, "outer/inner");
    await assertKept(kept, tree, "outer/inner/below");
    // Git does not enter a nested repository, so here the oracle is what it said inside.
    const entries = await withTree(
      tree,
      (top) => walk(`${top}/outer`, { exclude: gitignore() }).toArray(),
      "memory",
    );
    assert.equal(pathsOf(entries).includes("inner/a"), kept === "abc", JSON.stringify(own));
  }
}, NO_GIT);

const excludes = (name) => `[core]\nexcludesFile = ~/${name}\n`;
const including = (path, condition) =>
  `[${condition ? `includeIf "${condition}"` : "include"}]\npath = ${path}\n`;
const OWN = { "config.worktree": excludes("b") };
const PER_WORKTREE = "[extensions]\nworktreeConfig = true\n";
const VERSIONED = "[core]\nrepositoryFormatVersion = 1\n";

/** What is kept, the user's files, what the repository's `.git` holds, and the environment. */
const CONFIGURED = [
  ["bc", { system: excludes("a") }],
  ["bc", { system: excludes("a") }, {}, { GIT_CONFIG_NOSYSTEM: "false" }],
  ["abc", { system: excludes("a") }, {}, { GIT_CONFIG_NOSYSTEM: "yes" }],
  ["ac", { system: excludes("a"), ".gitconfig": excludes("b") }],
  ["bc", { xdg: { git: { ignore: "a" } } }, {}, { XDG_CONFIG_HOME: "~/xdg" }],
  ["bc", { xdg: { git: { config: excludes("a") } } }, {}, { XDG_CONFIG_HOME: "~/xdg" }],
  ["bc", { ".config": { git: { ignore: "a" } } }, {}, { XDG_CONFIG_HOME: "" }],
  ["bc", { named: excludes("a"), ".gitconfig": excludes("b") }, {}, {
    GIT_CONFIG_GLOBAL: "~/named",
  }],
  ["abc", { ".gitconfig": excludes("b") }, {}, { GIT_CONFIG_GLOBAL: "" }],
  ["ac", {}, { config: VERSIONED + PER_WORKTREE + excludes("a"), ...OWN }],
  ["bc", {}, { config: VERSIONED + excludes("a"), ...OWN }],
  ["abc", { ".gitconfig": PER_WORKTREE }, { config: VERSIONED, ...OWN }],
  ["abc", { more: PER_WORKTREE }, { config: VERSIONED + including("~/more"), ...OWN }],
  ["abc", { ".gitconfig": including("more", "unheard:of"), more: excludes("a") }],
  ["abc", { ".gitconfig": including("more", "gitdir:["), more: excludes("a") }],
  ["abc", { ".gitconfig": including("more", "onbranch:**"), more: excludes("a") }, {
    HEAD: `${"1f".repeat(20)}\n`,
  }],
  ["abc", { ".gitconfig": including("more", "hasconfig:remote.*.url:x"), more: excludes("a") }, {
    config: '[remote "one"]\npushurl = x\n',
  }],
  [undefined, { ".gitconfig": including(".gitconfig") }],
  [undefined, { ".gitconfig": "[core]\nexcludesFile\n" }],
  [undefined, { ".gitconfig": "[include]\npath\n" }],
  [undefined, { ".gitconfig": "[core]\nexcludesFile = \\q\n" }],
];

test("a colon or a backslash in a path that git reads is part of a name", async () => {
  const rules = "[core]\nexcludesFile = x:a\n";
  const repo = { ".git": GIT, "x:a": "a", ...FILES };
  for (
    const tree of [
      { repo, ".gitconfig": rules },
      { repo, ".gitconfig": including("\\\\one"), "\\one": including("two"), two: rules },
      { repo, ".gitconfig": including("one", "gitdir:\\\\repo/"), one: rules },
      { repo: { ...FILES, ".git": "gitdir: x:git", "x:git": { ...GIT, info: { exclude: "a" } } } },
    ]
  ) await assertKept("bc", tree, "repo");
}, NO_GIT);

test("the files that configure a repository, and their order, are git's", async () => {
  for (const [kept, files, own, variables] of CONFIGURED) {
    const repo = { ".git": { ...GIT, ...own }, ...FILES };
    await assertKept(kept, { a: "a", b: "b", ...files, repo }, "repo", variables);
  }
}, NO_GIT);

test(
  "below a directory that may not be searched, a relative root has the rules along its path",
  () =>
    withTree(
      { locked: { repo: { ".git": GIT, ".gitignore": "/src/a", src: FILES } } },
      async (top) => {
        const body = async ({ walk, walkSync, gitignore, pathsOf, fs }) => {
          const options = { type: "file", sort: true, exclude: gitignore() };
          fs.chmodSync("..", 0);
          try {
            return [await walk("src", options).toArray(), [...walkSync("src", options)]].map(
              pathsOf,
            );
          } finally {
            fs.chmodSync("..", 0o755);
          }
        };
        const wrap = (argv) => [...POWERLESS, ...argv];
        const kept = await inChild(body, [], { cwd: `${top}/locked/repo`, wrap });
        assert.deepEqual(kept, [["b", "c"], ["b", "c"]]);
      },
    ),
  CANNOT_DROP,
);
