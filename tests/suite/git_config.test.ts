import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import process from "node:process";
import fc from "fast-check";
import { walk } from "../../mod.ts";
import { memoryAdapter } from "../../src/adapters/memory.ts";
import { isTrue, parseConfig } from "../../src/filters/git_syntax.ts";
import { gitignore } from "../../src/filters/mod.ts";
import { BARE_ENV, git, LIST, listed, NO_GIT, withUserEnv } from "../support/git.ts";
import { test } from "../support/runtime.ts";
import { link, withTree, write } from "../support/trees.ts";
import { pathsOf } from "../support/walks.ts";

/** What `git config` prints with `flags` for each of `texts`, or `undefined` where it refuses. */
const configured = (texts, flags) =>
  withTree({ ...texts }, (cwd) => {
    const script = `for n in $(seq 0 ${texts.length - 1}); do
      git config -z -f $n ${flags} 2>/dev/null; printf '\\1%s\\1' $?; done`;
    const parts = execFileSync("sh", ["-c", script], { cwd, env: BARE_ENV, encoding: "utf8" })
      .split("\x01");
    return texts.map((_, at) => parts[at * 2 + 1] === "0" ? parts[at * 2] : undefined);
  }, "memory");

function attempt(action) {
  try {
    return action();
  } catch (error) {
    assert.equal(error.code, "EINVAL");
    return undefined;
  }
}

/** JavaScript takes all but the first three for blanks or for the end of a line. */
const BLANKS = [" ", "\t", "\r", "\f", "\v", "\u00a0", "\u3000", "\u2028", "\ufeff"];
const piecesOf = (...pieces) =>
  fc.array(fc.constantFrom(...BLANKS, ...pieces), { maxLength: 4 }).map((all) => all.join(""));
const LINE = fc.oneof(
  piecesOf("a", "é", "a", '"a #"', '"', "\\n", "\\\n", "\\", ";").map((text) => `Key =${text}`),
  piecesOf("a", "=", '"').map((text) => `# ${text}`),
  piecesOf("A", '\\"', "\\a", "]").map((text) => `[Sec "${text}"]`),
  fc.constantFrom("k", "k-1 ", "\fk", "[A.b] k=1", '[a\r"b"]', '[ "b"]', "[a_b]", "[]", "k ;"),
);

test("a configuration is read, or refused, as git does", async () => {
  const texts = fc.sample(
    fc.tuple(fc.array(LINE, { maxLength: 3 }), fc.constantFrom("\n", "\r\n"), fc.boolean())
      .map(([lines, end, last]) => ["[s]", ...lines, ...last ? [""] : []].join(end)),
    { seed: 3, numRuns: 150 },
  );
  texts.push("[s]\nk = a\tb\rc \t", "[s]\nk = a\\");
  const theirs = await configured(texts, "--list");
  // Before 2.45, git makes a space of each blank inside a value.
  const even = theirs.at(-2).includes("\t") ? String : (text) => `${text}`.replace(/[\t\r]/g, " ");
  texts.forEach((text, at) => {
    const ours = attempt(() =>
      [...parseConfig(text)].map(([key, value]) =>
        value === undefined ? `${key}\0` : `${key}\n${value}\0`
      ).join("")
    );
    assert.equal(even(ours), even(theirs[at]), JSON.stringify(text));
  });
  assert.deepEqual([...parseConfig(texts.at(-2))], [["s.k", "a\tb\rc"]]);
  const refused = theirs.filter((text) => text === undefined).length;
  assert.ok(refused > 15 && refused < 75);
}, NO_GIT);

test("a boolean is read, or refused, as git does", async () => {
  const values = "|On|no|y|1|-1|+2|-0|00|08|010|0x0|0xA|0x|1k|0G|1t|1.0| 1|1 ".split("|");
  const theirs = await configured(values.map((value) => `[s]\nk = "${value}"`), "--bool s.k");
  assert.deepEqual(values.map((value) => attempt(() => `${isTrue("s.k", value)}\0`)), theirs);
}, NO_GIT);

/** The files that a walk of `root` keeps in a process that has `env` and works in `env.PWD`. */
async function keptIn(env, root, fs = undefined) {
  const cwd = process.cwd();
  try {
    process.chdir(env.PWD);
    return await withUserEnv(env, async () => {
      const options = { fs, exclude: gitignore({ global: true }), type: "file" };
      return pathsOf(await walk(root, options).toArray()).sort();
    });
  } finally {
    process.chdir(cwd);
  }
}

const when = (condition) => `[includeIf "${condition}"]\npath = ~/more\n`;
const REMOTE = '[remote "origin"]\nurl = https://example.invalid/team/app.git\n';
const URL_IS = "hasconfig:remote.*.url:";

/** Each has whether `x` is ignored, the user's files, and perhaps the way to the repository. */
const CASES = [
  [true, { ".gitconfig": "[core]\nexcludesFile = ~/a\u3000b", "a\u3000b": "x" }],
  [true, { ".gitconfig": when("gitdir:~/w[[]1]/") }],
  [true, { ".gitconfig": when("gitdir:~/w[[]1]/") }, { home: "linked" }],
  [true, { ".gitconfig": when("gitdir:~/w[[]1]/") }, { home: "linked", cwd: "linked/w[1]/repo" }],
  [true, { ".gitconfig": when("gitdir:~/short/") }, { cwd: "home/short/repo" }],
  [false, { ".gitconfig": when("gitdir:~/short/") }],
  [false, { ".gitconfig": when("gitdir:/repo/") }, { cwd: "home/w[1]", root: "repo" }],
  [false, { ".gitconfig": when("gitdir:~/other/") }, { cwd: "home/other", root: "../w[1]/repo" }],
  [false, { ".gitconfig": when("gitdir:repo/.git ") }],
  [true, { ".gitconfig": link("w[1]/config"), "w[1]": { config: when("gitdir:./repo/") } }],
  [false, { ".gitconfig": link("other/config"), other: { config: when("gitdir:./*/repo/") } }],
  [true, { ".gitconfig": when("onbranch:a\u2028b") }],
  [false, { ".gitconfig": when("onbranch:a") }],
  [true, { ".gitconfig": when(`${URL_IS}https://example.invalid/team/**`) }],
  [false, { ".gitconfig": when(`${URL_IS}https://example.invalid/*`) }],
  [false, { ".gitconfig": when(`${URL_IS}https://example.invalid/other/**`) }],
];

test(
  "a condition holds, and a path leads, where it does for git",
  () =>
    withTree({ linked: link("home") }, async (top) => {
      for (const [ignored, files, way = {}] of CASES) {
        const { home = "home", cwd = "home/w[1]/repo", root = "." } = way;
        const gitDir = {
          HEAD: "ref: refs/heads/a\u2028b\n",
          objects: {},
          refs: {},
          config: REMOTE,
        };
        rmSync(`${top}/home`, { recursive: true, force: true });
        write(`${top}/home`, {
          "w[1]": { repo: { ".git": gitDir, x: "", y: "" } },
          short: link("w[1]"),
          other: {},
          more: "[core]\nexcludesFile = ~/rules",
          rules: "x",
        });
        write(`${top}/home`, files);
        const env = { HOME: `${top}/${home}`, PWD: `${top}/${cwd}`, GIT_CONFIG_NOSYSTEM: "1" };
        const theirs = execFileSync("sh", ["-c", 'cd "$0" && git "$@"', root, ...LIST], {
          cwd: env.PWD,
          env: { ...env, PATH: process.env.PATH },
          encoding: "utf8",
        });
        const expected = ignored ? ["y"] : ["x", "y"];
        assert.deepEqual(listed(theirs), expected, `git: ${JSON.stringify([files, way])}`);
        assert.deepEqual(await keptIn(env, root), expected, JSON.stringify([files, way]));
      }
    }),
  NO_GIT,
);

test("a faulty file is reported once, though a condition has the files read twice", async () => {
  const config = `${when(`${URL_IS}**`)}${REMOTE}[core]\nignoreCase = perhaps`;
  const fs = memoryAdapter({ ".git": { HEAD: "", config } });
  const paths = [];
  await walk(".", { fs, exclude: gitignore(), onError: ({ path }) => paths.push(path) }).toArray();
  assert.deepEqual(paths, [".git/config"]);
});

test(
  "a .git file may name a directory with a line break in its path",
  () =>
    withTree({ repo: { x: "", y: "" } }, async (top) => {
      git(`${top}/repo`, "init", "-q", "--separate-git-dir", `${top}/a\u2028b\nc`);
      write(top, { "a\u2028b\nc": { info: { exclude: "x" } } });
      assert.deepEqual(listed(git(`${top}/repo`, ...LIST)), ["y"]);
      assert.deepEqual(await keptIn({ HOME: top, PWD: top }, "repo"), ["y"]);
    }),
  NO_GIT,
);

test("a sandbox may hide any file but the user's, and nothing hidden is asked for", async () => {
  const memory = memoryAdapter({
    home: {
      ".gitconfig": when("gitdir:~/") + when("gitdir:hidden"),
      more: "[core]\nexcludesFile = ~/rules",
      rules: "x",
    },
    hidden: { config: "[core]\nexcludesFile =" },
    repo: { ".git": "gitdir: /hidden", x: "", y: "" },
  });
  const env = { HOME: "/home", PWD: "/", GIT_CONFIG_NOSYSTEM: "1" };
  const within = (allowed) => {
    const fs = { ...memory, canRead: (path) => allowed.test(path), refused: [] };
    for (const call of ["stat", "readFile", "realPath"]) {
      fs[call] = (path, options) => {
        if (fs.canRead(path)) return memory[call](path, options);
        fs.refused.push(path);
        return Promise.reject(Object.assign(new Error("Refused"), { code: "EACCES" }));
      };
    }
    return fs;
  };
  const fs = within(/^\/(repo|home\/.)/);
  assert.deepEqual(await keptIn(env, "/repo", fs), ["y"]);
  assert.deepEqual(fs.refused, []);
  await assert.rejects(keptIn(env, "/repo", within(/^\/(repo|home\/\.)/)), {
    code: "EACCES",
    path: "/home/more",
  });
});
