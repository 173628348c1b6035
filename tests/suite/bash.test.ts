// Random patterns over the whole syntax, with bash as the oracle.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import process from "node:process";
import fc from "fast-check";
import { walkSync } from "../../mod.ts";
import { glob } from "../../src/filters/mod.ts";
import { globFilesSync } from "../../src/glob/mod.ts";
import { ASCII, CLASSES, joined, PATTERNS, words } from "../support/patterns.ts";
import { has, test } from "../support/runtime.ts";
import { files, withTree } from "../support/trees.ts";

const NAMES = ["a", "b", "ab", "aab", "ba", ".a", ".b.a", "a.b", "a.", "1", "10", "02", "A", "d"];
NAMES.push("-", "]", "[a]", "*", "!", "é", "😀", "a b", "(a)", "a|b", "\\", "{a,b}", "a,b");

// Each name is a file in some directories, and a directory in others.
const tree = (depth, turn) =>
  Object.fromEntries(
    NAMES.filter((_, i) => depth > 0 || i < 8).map((name, i) => [
      name,
      depth > 0 && (i + turn) % 3 === 0 && (depth > 1 || i < 9)
        ? tree(depth - 1, turn + 1 + i / 3 | 0)
        : "",
    ]),
  );

const ATOM = fc.constantFrom(
  ...["a", "a", "a", "b", "b", ".", "*", "*", "*", "?", "?", "1", "é", "A", "-", "]", ","],
  ...[
    "[ab]",
    "[!a]",
    "[^b]",
    "[a-c]",
    "[]a]",
    "[!]]",
    "[.]",
    "[!.]",
    "[a-]",
    "[\\]]",
    "[*?]",
    "[b-a]",
  ],
  ...["[[:alpha:]]", "[[:digit:]]", "[![:upper:]]", "[[:digit:]a]"],
  ...["\\d", "\\*", "\\.", "\\[", "\\\\", "\\(", "\\)", "\\|", "\\ ", "\\{", "\\,", "\\}", "\\!"],
);
const group = (choice) =>
  fc.tuple(fc.constantFrom(..."?*+@!"), joined(choice, "|", 1, 2))
    .map(([kind, choices]) => `${kind}(${choices})`);
const { segment } = fc.letrec((tie) => ({
  segment: joined(
    fc.oneof(
      { maxDepth: 2, depthIdentifier: "d" },
      { weight: 5, arbitrary: ATOM },
      tie("extglob"),
      tie("braces"),
    ),
    "",
    1,
    3,
  ),
  choice: fc.oneof({ weight: 9, arbitrary: tie("segment") }, fc.constant("")),
  extglob: group(tie("choice")),
  braces: fc.oneof(
    joined(tie("choice"), ",", 2, 3).map((choices) => `{${choices}}`),
    fc.constantFrom("{1..10}", "{10..1..3}", "{01..03}", "{a..d}", "{d..a..3}", "{a}", "{-1..1}"),
  ),
}));
const PATTERN = fc.tuple(
  joined(
    fc.oneof(segment, segment, fc.constantFrom("**", "**", "*", "a", "{a/b,b}", "{**,a}")),
    "/",
    1,
    3,
  ),
  fc.constantFrom("", "", "", "/"),
).map((parts) => parts.join(""));

/**
 * The expansions that are not compared: those with an empty segment, `.` or `..`; those with a star
 * before an extglob, which bash, against its manual, does not try on the empty rest of a name; and
 * those with a star before an extglob that never closes, which bash can match with any name.
 */
const LEFT_OUT = [
  String.raw`^/|//|(^|/)\.\.?(/|$)`,
  String.raw`\*[?*]*([?*]\(.*\))?[!@+]\(`,
  String.raw`\*[?*]\([^)/]*(/|$)`,
].join("|");

/** What bash gives for each pattern, or `undefined` for one that is left out. */
function byBash(patterns, cwd, dot) {
  const options = ["globstar", "extglob", "nullglob", ...dot ? ["dotglob"] : []];
  const script = patterns.map((pattern) =>
    `set -f; out=; for w in ${pattern}; do [[ $w =~ $LEFT_OUT ]] && out=out; done; set +f
    [[ $out ]] || for f in ${pattern}; do [[ -e $f ]] && printf '%s\\0' "$f"; done; echo $out`
  );
  return execFileSync("bash", options.flatMap((name) => ["-O", name]), {
    cwd,
    env: { PATH: process.env.PATH, LC_ALL: "C.UTF-8", LEFT_OUT },
    input: script.join("\n"),
    encoding: "utf8",
    maxBuffer: 1 << 28,
  }).split("\n").map((line) =>
    line === "out" ? undefined : line.split("\0").slice(0, -1).map(bare)
  );
}

const bare = (path) => path.replace(/\/+/g, "/").replace(/\/$/, "");

const assertAsBash = (tree, arbitrary, count) =>
  withTree(tree, (cwd) => {
    const patterns = [...new Set(fc.sample(arbitrary, { seed: 12, numRuns: count }))]
      .filter((pattern) => pattern.length < 120 && pattern.split("{").length < 6);
    const wrong = [];
    let found = 0;
    for (const dot of [false, true]) {
      const expected = byBash(patterns, cwd, dot);
      for (const [at, pattern] of patterns.entries()) {
        if (expected[at] === undefined) continue;
        found += expected[at].length > 0;
        const options = { cwd, dot, onlyFiles: false, expandDirectories: false };
        const entries = walkSync(cwd, { include: glob(pattern, { dot }) }).toArray();
        for (
          const paths of [
            globFilesSync(pattern, options).map(bare),
            entries.map((e) => e.relativePath),
          ]
        ) {
          const extra = paths.filter((path) => !expected[at].includes(path));
          const missing = expected[at].filter((path) => !paths.includes(path));
          if (extra.length + missing.length > 0) {
            wrong.push(`${pattern} dot=${dot} +${extra[0]} -${missing[0]}`);
          }
        }
      }
    }
    assert.deepEqual([...new Set(wrong)].sort((a, b) => a.length - b.length), []);
    assert.ok(found > count / 5, `only ${found} patterns matched anything`);
  }, "memory");

const NO_BASH = !has("bash") && "needs bash";

test(
  "glob() and globFiles() match what bash does",
  () => assertAsBash(tree(2, 0), PATTERN, PATTERNS),
  NO_BASH,
);

test("inside an extglob, plain parentheses and the bars between them are text", () => {
  const piece = fc.constantFrom("a", "?", "()", "(a)", "(|)", "(a|)", "(())", "(@(a|[|]))", "\\)");
  return assertAsBash(files(words("a(|)", 4)), group(joined(piece, "", 1, 2)), PATTERNS / 10);
}, NO_BASH);

test("an extglob asks for a leading dot where it does for bash", () => {
  const piece = fc.constantFrom(".", "\\.", "a", "b", "?", "[.a]", "@(a|b)", "@(a|.b)");
  const pattern = fc.tuple(group(joined(piece, "", 1, 2)), joined(piece, "", 0, 2));
  const names = words(".ab", 3).filter((name) => /[ab]/.test(name));
  return assertAsBash(files(names), pattern.map((parts) => parts.join("")), PATTERNS / 5);
}, NO_BASH);

test("a named class holds the ASCII that it does for bash, whatever stands beside it", () => {
  const named = fc.constantFrom(...CLASSES, "word", "ascii").map((name) => `[:${name}:]`);
  const member = fc.oneof(named, fc.constantFrom("[:graph:]", "[:print:]", "a", "0-4"));
  const pattern = fc.tuple(fc.constantFrom("", "!"), joined(member, "", 1, 2))
    .map(([bang, members]) => `x[${bang}${members}]`);
  // Bash's answers come a line at a time.
  return assertAsBash(files(ASCII.filter((name) => name !== "x\n")), pattern, PATTERNS / 7);
}, NO_BASH);
