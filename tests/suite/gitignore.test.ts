import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync } from "node:fs";
import process from "node:process";
import fc from "fast-check";
import { walk, walkSync } from "../../mod.ts";
import { defaultAdapter } from "../../src/adapters/detect.ts";
import { memoryAdapter } from "../../src/adapters/memory.ts";
import { gitignore } from "../../src/filters/mod.ts";
import { cli } from "../support/cli.ts";
import { BARE_ENV, byGit, git, LIST, listed, NO_GIT, withUserEnv } from "../support/git.ts";
import { lines, only, run, test } from "../support/runtime.ts";
import { FIFO, link, nested, withTree, write } from "../support/trees.ts";
import { everyWay, pathsOf, recording, twins } from "../support/walks.ts";

/** Gives `body` an async `byGit`. A shell starts git several times faster than this process does. */
async function withGitShell(body) {
  const script = `while read -r root; do git -C "$root" ${
    LIST.join(" ")
  }; printf '\\1%s\\1' $?; done`;
  const shell = spawn("sh", ["-c", script], { env: BARE_ENV, stdio: ["pipe", "pipe", "ignore"] });
  const chunks = shell.stdout.setEncoding("utf8")[Symbol.asyncIterator]();
  const closed = once(shell, "close");
  try {
    await body(async (root) => {
      shell.stdin.write(`${root}\n`);
      let text = "";
      while (text.split("\x01").length < 3) text += (await chunks.next()).value ?? assert.fail();
      const [paths, status] = text.split("\x01");
      assert.equal(status, "0");
      return listed(paths);
    });
  } finally {
    shell.stdin.end();
    await chunks.next();
    await closed;
  }
}

async function kept(root, options = {}, rule = gitignore()) {
  const all = { exclude: rule, include: ({ type }) => type !== "dir", ...options };
  const paths = pathsOf(await walk(root, all).toArray()).sort();
  assert.deepEqual(pathsOf(walkSync(root, { ...all, stream: true }).toArray()).sort(), paths);
  return paths;
}

const NAMES = ["a", "b", "ab", "A", "a.c", "é", "a b", "a ", "#a", "!a", "*", "[a]", "a\\", "a\nb"];
const SEGMENT = fc.constantFrom(
  ...["a", "a", "b", "ab", "A", "é", "*", "*", "**", "**", "***", "?", "??", "a*", "*b", "*.c"],
  ...[
    "[ab]",
    "[!a]",
    "[^a]*",
    "[a-c]?",
    "[[:upper:]]",
    "[a",
    "[a/]",
    "[]a]",
    "*a*b*",
    "a?b",
    "a**b",
  ],
  ...["A*", "*.C", "[A]", "[A-B]*", "\\A", "[[:lower:]]", "[a-]", "[b-a]", "*[b]", "a[.]c"],
  ...["a b", "a ", "a\\ ", "#a", "\\#a", "\\!a", "\\*", "\\[a]", "a\\\\", "a\\", "\\a", ""],
);
const RULES = fc.array(
  fc.tuple(
    fc.constantFrom("", "", "!"),
    fc.constantFrom("", "", "/"),
    fc.oneof(fc.array(SEGMENT, { minLength: 1, maxLength: 3 }), fc.tuple(SEGMENT)),
    fc.constantFrom("", "", "", "/", "  "),
  ).map(([bang, lead, names, tail]) => bang + lead + names.join("/") + tail),
  { maxLength: 5 },
).map((rules) => rules.join("\n"));

const repos = (depth) =>
  fc.tuple(
    fc.dictionary(
      fc.oneof(fc.constantFrom("a", "b"), fc.constantFrom(...NAMES)),
      depth === 0
        ? fc.constant("")
        : fc.oneof(fc.constantFrom("", "", link(".")), repos(depth - 1)),
      { minKeys: 2, maxKeys: 5 },
    ),
    RULES,
  ).map(([tree, rules]) => ({ ...tree, ".gitignore": rules }));

test(
  "gitignore() agrees with git on random trees and rules, from any root",
  () =>
    withTree({}, async (top) => {
      git(top, "init", "-q");
      const property = (byGit) => async (tree, exclude, outer, ignoreCase) => {
        write(top, { ".git": { config: `[core]\nignoreCase = ${ignoreCase}` } });
        rmSync(`${top}/a`, { recursive: true, force: true });
        write(top, { a: tree, ".gitignore": outer, ".git": { info: { exclude } } });
        for (const root of [top, `${top}/a`]) {
          assert.deepEqual(...await Promise.all([kept(root), byGit(root)]));
        }
      };
      const few = fc.oneof(fc.constant(""), RULES);
      await withGitShell((byGit) =>
        fc.assert(fc.asyncProperty(repos(2), few, few, fc.boolean(), property(byGit)), {
          seed: 9,
          numRuns: 300,
        })
      );
    }, "memory"),
  NO_GIT,
);

test("a deeper file can bring back a directory that a higher one ignores", async () => {
  const tree = {
    ".gitignore": "build",
    build: { x: "" },
    p: { ".gitignore": "!build", build: { x: "" } },
  };
  assert.deepEqual(await kept(".", { fs: memoryAdapter(tree) }), [
    ".gitignore",
    "p/.gitignore",
    "p/build/x",
  ]);
});

test(
  "a linked worktree uses its repository's info/exclude",
  () =>
    withTree({ main: {} }, async (top) => {
      git(`${top}/main`, "init", "-q");
      git(`${top}/main`, "commit", "-q", "--allow-empty", "-m", "start");
      git(`${top}/main`, "worktree", "add", "-q", "../tree");
      write(top, { main: { ".git": { info: { exclude: "x" } } }, tree: { sub: { x: "", y: "" } } });
      assert.deepEqual(await kept(`${top}/tree`), ["sub/y"]);
      assert.deepEqual(await kept(`${top}/tree/sub`), byGit(`${top}/tree/sub`));
    }),
  NO_GIT,
);

test(
  "a .git that git takes for no repository leaves the real one's rules in force",
  async () => {
    const head = "ref: refs/heads/main\n";
    for (
      const fake of [{}, "", "gitdir: nowhere", { HEAD: head }, {
        HEAD: "?",
        objects: {},
        refs: {},
      }]
    ) {
      await withTree(
        { ".gitignore": "x", sub: { ".git": fake, in: { x: "", y: "" } } },
        async (top) => {
          git(top, "init", "-q");
          // Git stops at a `.git` file that is wrong, unless it starts above.
          for (
            const root of typeof fake === "string" ? [top] : [top, `${top}/sub`, `${top}/sub/in`]
          ) {
            assert.deepEqual(await kept(root), byGit(root), JSON.stringify([fake, root]));
          }
          assert.deepEqual(await kept(`${top}/sub`), ["in/y"]);
        },
      );
    }
  },
  NO_GIT,
);

test(
  "the repository's and the user's configuration mean what they do to git",
  () =>
    withTree(
      { repo: { "C.LOG": "", ".gitignore": "*.log", sub: { a: "", b: "", c: "" } } },
      async (top) => {
        const repo = `${top}/repo`;
        git(repo, "init", "-q", "-b", "topic/x");
        const b = "[core]\nexcludesFile = ~/b";
        const only = (condition) => ({
          ".gitconfig": `[includeIf "${condition}"]\npath = more`,
          more: b,
        });
        const cases = [
          [{}, "[core]\n\tignorecase"],
          [{}, '[Core] IgnoreCase = "y"es ; why\r\n[core "x"]\nignorecase=no'],
          [{ ".gitconfig": "[core]\nignoreCase=1" }, "[core]\nignoreCase=off"],
          [{ ".gitconfig": "[core]\nignoreCase=1" }, ""],
          [{ ".config": { git: { ignore: "a", config: b } } }, ""],
          [{ ".config": { git: { ignore: "a\nb" } }, ".gitconfig": "[core]\nexcludesFile=" }, ""],
          [{ "x y#": "c" }, '[core]\nexcludesFile = ../home/x \\\n"y#" # note'],
          [{ ".gitconfig": "[include]\npath = missing\npath = ~/more", more: b }, ""],
          ...[
            "gitdir:repo/",
            `gitdir:${top}/`,
            "gitdir:other/",
            "gitdir/i:REPO/.git",
            "onbranch:topic/",
            "onbranch:main",
          ]
            .map((condition) => [only(condition), ""]),
        ];
        const env = { PATH: process.env.PATH, HOME: `${top}/home`, GIT_CONFIG_NOSYSTEM: "1" };
        const outcomes = new Set();
        await withUserEnv(env, async () => {
          for (const [home, config] of cases) {
            rmSync(env.HOME, { recursive: true, force: true });
            write(env.HOME, { b: "b", ".config": { git: { ignore: "a" } }, ...home });
            write(repo, { ".git": { config } });
            for (const cwd of [repo, `${repo}/sub`]) {
              const listed = execFileSync("git", ["ls-files", "-o", "--exclude-standard"], {
                cwd,
                env,
              });
              const label = JSON.stringify([home, config]);
              assert.deepEqual(
                await kept(cwd, {}, gitignore({ global: true })),
                lines(`${listed}`),
                label,
              );
              assert.deepEqual(await kept(cwd), byGit(cwd), label);
              outcomes.add(`${listed}`);
            }
          }
        });
        assert.ok(outcomes.size >= 8);
        write(repo, { ".git": { config: "[core]\nignoreCase = perhaps" } });
        await assert.rejects(kept(repo), /git configuration.*must be a boolean/);
        write(repo, { ".git": { config: '[core]\nx = "open' } });
        await assert.rejects(kept(repo), /line 2 is malformed/);
      },
    ),
  NO_GIT,
);

test("rules stop at a repository's top, and outside one nothing above the root counts", async () => {
  const fs = memoryAdapter({
    ".gitignore": "x",
    plain: { x: "", y: "", ".gitignore": ".*\ny" },
    repo: { ".git": { HEAD: "", info: { exclude: "y" } }, x: "", y: "" },
  });
  assert.deepEqual(await kept(".", { fs }), [".gitignore", "repo/x"]);
  assert.deepEqual(await kept("plain", { fs }), ["x"]);
});

test("ignoreFiles names further files, which win over .gitignore", async () => {
  const fs = memoryAdapter({ ".gitignore": ".*\na", ".ignore": "!a\nb", a: "", b: "" });
  assert.deepEqual(await kept(".", { fs }), ["b"]);
  assert.deepEqual(await kept(".", { fs }, gitignore({ ignoreFiles: [".ignore"] })), ["a"]);
  for (const ignoreFiles of [".ignore", [1], [""], ["a/.ignore"]]) {
    assert.throws(() => gitignore({ ignoreFiles }), /an array of file names/);
  }
  const bare = { readDir: fs.readDir, stat: fs.stat };
  assert.throws(
    () => walk(".", { fs: bare, exclude: gitignore() }),
    /needs an adapter with readFile/,
  );
});

test("an ignored directory is never opened, read-ahead included", async () => {
  const tree = { ".git": {}, a: { ".gitignore": "out/", out: { x: {} } }, b: { out: {} } };
  const fs = recording(memoryAdapter(tree));
  await walk(".", { fs, exclude: gitignore() }).toArray();
  assert.deepEqual(fs.opened.sort(), [".", "a", "b", "b/out"]);
});

const withIgnoreFile = (content, body) =>
  withTree({ ".gitignore": content, "a.log": "", café: "", keep: "" }, body);

test("a BOM, CRLF, no last newline or a legacy comment changes nothing", async () => {
  const comment = Buffer.concat([Buffer.from("# caf\xe9\n", "latin1"), Buffer.from("*.log\ncafé")]);
  for (const content of ["\ufeff*.log\ncafé\n", "*.log\r\ncafé\r\n", "*.log\ncafé", comment]) {
    assert.deepEqual(await withIgnoreFile(content, kept), [".gitignore", "keep"]);
  }
});

test("an ignore file that would be misread is an error that names it and the cause", async () => {
  const cases = [
    [Buffer.from("\ufeff*.log\n", "utf16le"), /UTF-16/],
    [Buffer.from("\ufeff*.log\n", "utf16le").swap16(), /UTF-16/],
    [Buffer.from("*.log\n", "utf16le"), /UTF-16/],
    [Buffer.from("*.log\ncafé\n", "latin1"), /line 2 is not valid UTF-8/],
    ["*.log\rcafé\r", /CR alone/],
    ["#".repeat(8 * 1024 * 1024 + 1), /limit of 8 MiB/],
    [`[${"a".repeat(1024)}]`, /class in it is over 1024 bytes/],
    [Buffer.from("\ufeff\u65e5\u672c", "utf16le"), /encoded as UTF-16/],
  ];
  for (const [content, message] of cases) {
    await withIgnoreFile(content, async (root) => {
      await assert.rejects(kept(root), { name: "WalkError", path: `${root}/.gitignore`, message });
      const seen = await everyWay(root, { exclude: gitignore() });
      assert.deepEqual(seen.slice(2), ["file .gitignore", "file a.log", "file café", "file keep"]);
    });
  }
});

test("a .gitignore that is a FIFO, a link or a directory is not read", () =>
  withTree({
    a: { ".gitignore": FIFO },
    b: { ".gitignore": link("../rules") },
    c: { ".gitignore": { x: "" } },
    rules: "*",
  }, async (root) => {
    assert.deepEqual(await kept(root, { fs: defaultAdapter() }), [
      "a/.gitignore",
      "b/.gitignore",
      "c/.gitignore/x",
      "rules",
    ]);
  }));

test("no rule can hang a walk", async () => {
  const name = "a".repeat(250);
  const rules = [
    "*a".repeat(100) + "*b",
    "*?".repeat(100) + "b",
    "*[a-c]".repeat(50) + "b*",
    "*aa".repeat(40) + "*b*",
    "**/d/".repeat(30) + "b",
    "**/*/".repeat(30) + "b",
    "**/".repeat(50_000) + "b",
    "*a".repeat(200_000) + "b",
    "[".repeat(500_000),
    "[:".repeat(250_000) + "\\]",
    "\\".repeat(500_001),
    " ".repeat(500_000) + "b",
  ];
  const fs = memoryAdapter({ ".gitignore": rules.join("\n"), ...nested(80, { [name]: "" }) });
  assert.deepEqual(await kept(".", { fs }), [".gitignore", "d/".repeat(80) + name]);
});

test("names are in any case where the file system takes them so, and only there", async () => {
  const inner = { ".GIT": { HEAD: "ref: refs/heads/main\n", objects: {}, refs: {} }, x: "" };
  const tree = { ".GitIgnore": "x", x: "", sub: { ".IGNORE": "y", x: "", y: "", z: "", inner } };
  const lower = (dir) =>
    typeof dir === "string" ? dir : Object.fromEntries(
      Object.entries(dir).map(([name, child]) => [name.toLowerCase(), lower(child)]),
    );
  const exact = memoryAdapter(tree), folded = memoryAdapter(lower(tree));
  const folding = twins({
    readDir: exact.readDirSync,
    stat: (path) => folded.statSync(path.toLowerCase()),
    readFile: (path) => folded.readFileSync(path.toLowerCase()),
  });
  const files = async (fs) =>
    (await kept(".", { fs }, gitignore({ ignoreFiles: [".Ignore"] })))
      .filter((path) => !/(^|\/)\./.test(path));
  assert.deepEqual(await files(folding), ["sub/inner/x", "sub/z"]);
  assert.deepEqual(await files(exact), ["sub/inner/x", "sub/x", "sub/y", "sub/z", "x"]);
});

test(
  "on Deno the search upward stops where permission does, with no prompt",
  () =>
    withTree(
      { ".git": {}, ".gitignore": "x", sub: { x: "", y: "", ".gitignore": ".*" } },
      async (cwd) => {
        const listed = async (allowed) => {
          const argv = [...cli([`--allow-read=${allowed}`]), "--gitignore", "--sort", "sub"];
          const { stdout, stderr } = await run(argv, { cwd });
          assert.equal(stderr, "");
          return lines(stdout);
        };
        assert.deepEqual(await listed("sub"), ["sub", "sub/x", "sub/y"]);
        assert.deepEqual(await listed("."), ["sub", "sub/y"]);
      },
    ),
  only("deno"),
);
