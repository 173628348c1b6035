// Where git's files are on Windows. The values are those of Git for Windows 2.55.
import assert from "node:assert/strict";
import { walk, walkSync } from "../../mod.ts";
import { gitignore } from "../../src/filters/mod.ts";
import { withUserEnv } from "../support/git.ts";
import { test } from "../support/runtime.ts";
import { GIT } from "../support/trees.ts";
import { pathsOf } from "../support/walks.ts";
import { onWindows } from "../support/windows_paths.ts";

const ENV = {
  HOME: "",
  USERPROFILE: "C:\\profile",
  HOMEDRIVE: "C:",
  HOMEPATH: "\\share",
  APPDATA: "C:\\data",
  SystemRoot: "C:\\Windows",
  ProgramFiles: "C:\\programs",
};

const ignoring = (rule) => ({ ".config": { git: { ignore: rule } }, rules: rule });
const excludes = (path) => `[core]\nexcludesFile = ${path}\n`;

/** Which of the files `a`, `b` and `c` are kept, and the paths that were asked about. */
async function keptIn(tree, { env, config = "", global = true, canRead } = {}) {
  const repo = { ".git": { ...GIT, config }, a: "", b: "", c: "" };
  const { fs, asked } = onWindows("C:", { repo, profile: ignoring("a"), c: "c", ...tree });
  const kept = await withUserEnv({ ...ENV, ...env }, async () => {
    const options = { fs: { ...fs, canRead }, exclude: gitignore({ global }), type: "file" };
    const paths = pathsOf(await walk("C:\\repo", options).toArray());
    assert.deepEqual(pathsOf([...walkSync("C:\\repo", options)]), paths);
    return paths.sort().join("");
  });
  return { kept, asked };
}

const assertKept = async (kept, tree, how) =>
  assert.equal((await keptIn(tree, how)).kept, kept, JSON.stringify([tree, how]));

test("on Windows, the home is HOME, a share that is there, or the profile", async () => {
  const share = ignoring("b");
  const system = { Windows: { System32: share } };
  for (const how of [{}, { global: false, config: excludes("~/rules") }]) {
    await assertKept("ac", { share }, how);
    await assertKept("ab", { share, own: ignoring("c") }, { ...how, env: { HOME: "C:\\own" } });
    await assertKept("bc", {}, how);
    await assertKept("bc", { share: "" }, how);
    await assertKept("bc", system, { ...how, env: { HOMEPATH: "\\Windows\\System32" } });
  }
  const config = `[includeIf "gitdir:~/repo/"]\npath = C:/more\n`;
  await assertKept("ab", { more: excludes("C:/c") }, { config, env: { HOMEPATH: "\\" } });
});

test("on Windows, a file in APPDATA takes the place of the one in ~/.config", async () => {
  await assertKept("ac", { data: { Git: { ignore: "b" } } });
  await assertKept("ab", { data: { Git: { config: excludes("C:/c") } } });
  await assertKept("bc", { data: { Git: {} } });
  await assertKept("ab", { data: { Git: { ignore: "b" } }, xdg: { git: { ignore: "c" } } }, {
    env: { XDG_CONFIG_HOME: "C:\\xdg" },
  });
});

test("on Windows, the system's configuration is with the program, and not in \\etc", async () => {
  const etc = { gitconfig: excludes("C:/c") };
  await assertKept("ab", { programs: { Git: { etc } } });
  assert.deepEqual((await keptIn({})).asked.filter((path) => !path.startsWith("C:")), []);
});

test("on Windows too, a backslash in a gitdir pattern is an escape", async () => {
  const patterns = { "C:/repo/": "ab", "C:\\\\repo\\\\": "bc", "r\\\\epo/": "ab" };
  for (const [pattern, kept] of Object.entries(patterns)) {
    const config = `[includeIf "gitdir:${pattern}"]\npath = C:/more\n`;
    await assertKept(kept, { more: excludes("C:/c") }, { config });
  }
});

test("a share or APPDATA that a sandbox hides is not asked for", async () => {
  const canRead = (path) => !/share|data/.test(path);
  const tree = { share: ignoring("b"), data: { Git: { ignore: "c" } } };
  const { kept, asked } = await keptIn(tree, { canRead });
  assert.deepEqual([kept, asked.filter((path) => !canRead(path))], ["bc", []]);
});

test("elsewhere, there is no home share and no APPDATA", async () => {
  const { fs } = onWindows("", {
    repo: { a: "", b: "", c: "" },
    profile: ignoring("a"),
    share: ignoring("b"),
    data: { Git: { ignore: "c" } },
  });
  const env = { HOME: "", USERPROFILE: "/profile", HOMEDRIVE: "/", HOMEPATH: "share" };
  const entries = await withUserEnv({ ...env, APPDATA: "/data" }, () => {
    const exclude = gitignore({ global: true });
    return walk("/repo", { fs: { ...fs, separator: "/" }, exclude, type: "file" }).toArray();
  });
  assert.deepEqual(pathsOf(entries).sort(), ["b", "c"]);
});
