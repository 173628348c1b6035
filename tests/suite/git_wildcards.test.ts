// Few characters in many patterns, each held against every short name, with git as the oracle.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { walkSync } from "../../mod.ts";
import { memoryAdapter } from "../../src/adapters/memory.ts";
import { gitignore } from "../../src/filters/mod.ts";
import { BARE_ENV, listed, NO_GIT } from "../support/git.ts";
import { ASCII, CLASSES, joined, PATTERNS, words } from "../support/patterns.ts";
import { test } from "../support/runtime.ts";
import { files, GIT, withTree } from "../support/trees.ts";

const texts = (pieces, maxLength) => joined(fc.constantFrom(...pieces), "", 1, maxLength);

const sample = (arbitrary, share) => fc.sample(arbitrary, { seed: 4, numRuns: PATTERNS * share });

/** Each of `rules` is the ignore file of a directory that holds `tree`, whose files are `paths`. */
async function assertAsGit(rules, tree, paths, ignoreCase = false) {
  const top = { ".git": { ...GIT, config: `[core]\nignoreCase = ${ignoreCase}` } };
  const beside = (tree) => ({ ...top, ...rules.map((text) => ({ ...tree, ".gitignore": text })) });
  const all = rules.flatMap((_, at) => paths.map((path) => `${at}/${path}`));
  // Git is asked about paths that need not exist.
  const { status, stdout } = await withTree(
    beside({}),
    (cwd) =>
      spawnSync("git", ["check-ignore", "--no-index", "--stdin", "-z"], {
        cwd,
        env: BARE_ENV,
        input: all.join("\0"),
        encoding: "utf8",
        maxBuffer: 1 << 28,
      }),
    "memory",
  );
  assert.equal(status, 0);
  const ignored = new Set(listed(stdout));
  const entries = walkSync(".", { fs: memoryAdapter(beside(tree)), exclude: gitignore() });
  const kept = new Set(entries.toArray().map(({ relativePath }) => relativePath));
  const wrong = all.filter((path) => kept.has(path) === ignored.has(path))
    .map((path) => [rules[parseInt(path)], path.replace(/^\d+\//, ""), ignored.has(path)]);
  assert.deepEqual(wrong.sort((a, b) => a[0].length - b[0].length).slice(0, 25), []);
  assert.ok(ignored.size > all.length / 50 && kept.size > all.length / 50);
}

const flat = (names) => [files(names), names];

test("stars give way, and the last rule wins, as in git", () => {
  const rule = fc.tuple(fc.constantFrom("", "", "!"), texts([..."aab**?", "[ab]", "\\b"], 6));
  const file = joined(rule.map((parts) => parts.join("")), "\n", 1, 4);
  return assertAsGit(sample(file, 1 / 5), ...flat(words("ab", 5)));
}, NO_GIT);

test("a class ends, and holds, what it does for git", async () => {
  const pieces = [..."]]][--\\!^:acAZ_", "[:alpha:]", "[:upper:]", "[:", ":]", "[:nothing:]"];
  const rules = sample(texts(pieces, 5), 1 / 2).map((members) => `[${members}]`);
  const names = [..."][-\\!^:abcdABZz_0", ...words("][:a-", 2).filter((name) => name[1])];
  for (const ignoreCase of [false, true]) await assertAsGit(rules, ...flat(names), ignoreCase);
}, NO_GIT);

test("each named class holds the bytes that it does for git", () => {
  return assertAsGit(CLASSES.map((name) => `x[[:${name}:]]`), ...flat(ASCII));
}, NO_GIT);

test("slashes and globstars divide a rule as they do for git", () => {
  const tree = (depth) => ({ f: "", ...depth > 0 && { a: tree(depth - 1), af: tree(depth - 1) } });
  const paths = (node) =>
    Object.entries(node).flatMap(([name, inner]) =>
      inner === "" ? [name] : paths(inner).map((path) => `${name}/${path}`)
    );
  const rules = sample(texts([..."aaf///**?", "**", "**", "\\/"], 6), 1 / 2)
    // Older gits take `**` for a globstar even after plain text, if that begins the rule.
    .filter((rule) => !/^[^*?\\]*[af]\*\*/.test(rule));
  return assertAsGit(rules, tree(3), paths(tree(3)));
}, NO_GIT);
