// Ways in which a walk could come out short with no error.
import assert from "node:assert/strict";
import { readFileSync, renameSync, rmSync } from "node:fs";
import { walk } from "../../mod.ts";
import { gitignore } from "../../src/filters/mod.ts";
import { inChild, RIGHTS } from "../support/child.ts";
import { cli } from "../support/cli.ts";
import { NO_FUSE, withFuse } from "../support/fuse.ts";
import { lines, run, RUNTIME, start, test, until } from "../support/runtime.ts";
import { GIT, link, sh, wide, withTree } from "../support/trees.ts";
import { everyWay, FRONT_ENDS } from "../support/walks.ts";
import { onWindows } from "../support/windows_paths.ts";

const ABC = { a: { x: { 1: "" } }, b: { x: { 2: "" } }, c: { x: { 3: "" } } };

/** The files and errors of each front end, when the working directory moves as `a` is yielded. */
async function moving({ FRONT_ENDS, defaultAdapter, process }, wrapped) {
  const results = [];
  for (const frontEnd of Object.values(FRONT_ENDS)) {
    for (const options of [{ stats: false }, { stats: true }, { stream: true, readAhead: false }]) {
      const seen = [];
      const fs = wrapped ? { ...defaultAdapter() } : undefined;
      process.chdir(process.env.PWD);
      await frontEnd("tree", { sort: true, fs, ...options }, ({ path, type, code }) => {
        if (path === "tree/a" && type) process.chdir("tree/b");
        if (type !== "dir") seen.push(code ?? path);
      });
      results.push(seen);
    }
  }
  return results;
}

test("a change of the working directory loses nothing, or is an error", () =>
  withTree({ tree: ABC }, async (cwd) => {
    const all = ["tree/a/x/1", "tree/b/x/2", "tree/c/x/3"];
    const options = { cwd, wrap: (argv) => ["env", `PWD=${cwd}`, ...argv] };
    for (const seen of await inChild(moving, [false], options)) assert.deepEqual(seen, all);
    // A wrapped adapter is given paths as they are, so its root cannot be pinned.
    for (const seen of await inChild(moving, [true], options)) {
      assert.ok(seen.includes("ENOENT") || seen.length === 3, String(seen));
    }
  }));

test("pinning the root needs no permission beyond the root", () =>
  withTree({ tree: ABC }, async (cwd) => {
    const body = async ({ walk, process }) => {
      const files = [];
      for await (const { path, type } of walk("tree", { sort: true, readAhead: false })) {
        if (path === "tree/a") process.chdir("tree/b");
        if (type === "file") files.push(path);
      }
      return files;
    };
    assert.deepEqual(await inChild(body, [], { cwd, deno: ["--allow-read=tree"] }), [
      "tree/a/x/1",
      "tree/b/x/2",
      "tree/c/x/3",
    ]);
  }));

test("a root that is moved, replaced or removed during the walk is an error", async () => {
  const changes = [
    (root) => renameSync(root, `${root}.old`),
    (root) => sh("mv tree old; mkdir tree", `${root}/..`),
    (root) => rmSync(root, { recursive: true }),
  ];
  for (const [name, frontEnd] of Object.entries(FRONT_ENDS)) {
    for (const change of changes.slice(0, 2)) {
      await withTree({ tree: ABC }, async (top) => {
        const errors = [];
        await frontEnd(`${top}/tree`, { sort: true, readAhead: false }, (item) => {
          if (item.code) errors.push(`${item.code} ${item.relativePath}`);
          else if (item.name === "a") change(`${top}/tree`);
        });
        assert.deepEqual(errors, ["ENOENT a", "ENOENT b", "ENOENT c"], name);
      });
    }
    await withTree({ tree: ABC }, async (top) => {
      const seen = [];
      await frontEnd(`${top}/tree`, {}, ({ code, type }) => {
        if (seen.push(code ?? type) === 1) changes[2](`${top}/tree`);
      });
      assert.deepEqual(seen, ["dir", "ENOENT"], name);
    });
  }
});

test(
  "a listing that opens and then fails gives its entries and then one error",
  () =>
    withTree(
      { tree: { ...wide(), z: {} } },
      (cwd) =>
        withFuse("failing_fs", { cwd, at: "tree/z", flags: ["-s"] }, async () => {
          const body = async ({ FRONT_ENDS, defaultAdapter }) => {
            const results = {};
            for (const [name, frontEnd] of Object.entries(FRONT_ENDS)) {
              for (const how of ["plain", "stats", "stream", "warm"]) {
                const seen = results[`${name} ${how}`] = [];
                // The large tree has workers running by the time that the walk gets there.
                const root = how === "warm" ? "tree" : "tree/z";
                const options = { sort: true, stats: how === "stats", stream: how === "stream" };
                await frontEnd(
                  root,
                  { ...options, fs: defaultAdapter() },
                  ({ path, code, type }) => {
                    if (path.startsWith("tree/z/")) seen.push(`${code ?? type} ${path.slice(7)}`);
                  },
                );
              }
            }
            return results;
          };
          const exact = "dir broken,EIO broken,dir half,file half/x,file half/y,EIO half";
          for (const deno of RIGHTS) {
            for (const [how, seen] of Object.entries(await inChild(body, [], { cwd, deno }))) {
              // These are the README's limits: Deno's blocking call takes a failure for the end.
              const blind = deno[0] === "--allow-read";
              if (blind && how.startsWith("walkSync")) continue;
              const short = blind && how.endsWith("warm") && seen.length === 5;
              assert.equal(String(short ? [...seen, "EIO half"] : seen), exact, `${how} ${deno}`);
            }
          }
          const { status, stderr } = await run([...cli(), "tree"], { cwd });
          assert.equal(status, 1);
          assert.match(stderr, /"tree\/z\/broken".*EIO/);
        }),
    ),
  NO_FUSE,
);

test("the net directory of a zombie process gives an error, as it does to find", async () => {
  // The child ends once its parent is no longer a shell, which might reap it.
  const script = "until grep -qx sleep /proc/$$/comm; do sleep .01; done & echo $!; exec sleep 60";
  const parent = start(["sh", "-c", script]);
  try {
    await until(() => parent.text().endsWith("\n"));
    const top = `/proc/${parent.text().trim()}`;
    await until(() => readFileSync(`${top}/stat`, "utf8").includes(") Z "));
    assert.equal(lines((await run(["find", `${top}/net`])).stderr).length, 1);
    assert.deepEqual(await everyWay(`${top}/net`), ["dir .", "EINVAL ."]);
  } finally {
    parent.child.kill();
    await parent.done;
  }
});

test("a root that goes up from a link is the same directory on every runtime", () =>
  withTree(
    { far: { in: {}, there: "" }, near: { link: link("../far/in"), here: "" } },
    async (cwd) => {
      const body = ({ everyWay }) => everyWay("near/link/..");
      for (const deno of RIGHTS) {
        assert.deepEqual(await inChild(body, [], { cwd, deno }), ["dir .", "dir in", "file there"]);
      }
      if (RUNTIME !== "deno") return;
      const confined = await inChild(body, [], { cwd, deno: ["--allow-read=near"] });
      assert.deepEqual(confined, ["EACCES ."]);
      const past = ({ everyWay }) => everyWay("near/../far");
      const reached = await inChild(past, [], { cwd, deno: ["--allow-read=far"] });
      assert.deepEqual(reached, ["dir .", "dir in", "file there"]);
    },
  ));

test("every root with .. in it or / at its end gives what find does, or its error", () => {
  const links = { far: link("../far/in"), "...": link("../far/in"), lf: link("f") };
  const here = { d: { x: "" }, f: "", ...links, gone: link("no"), top: link("/") };
  return withTree({ a: { b: { far: { in: {}, f: {} }, here } } }, async (top) => {
    const cwd = `${top}/a/b/here`;
    const names = [...Object.keys(here), "..", "."];
    const ends = ["", ...names.map((other) => `/${other}`), "/f/..", "/far/..", "/usr", "/f/"];
    const roots = names.flatMap((one) => [
      ...["/..", "/./..", "//../"].flatMap((up) => ends.map((end) => one + up + end)),
      ...["/", "/.", "//", "/./"].map((end) => one + end),
    ]).filter((root) => !/^top\b(?!.*usr$)|top$/.test(root)); // Deno guards some of what `/` holds.
    const find = ["find", "-H", ...roots, "-maxdepth", "1", "-printf", "%H %P %i\\n"];
    const { stdout, stderr } = await run(["env", "LC_ALL=C", ...find], { cwd });
    const CODES = { "Not a directory": "ENOTDIR", "No such file or directory": "ENOENT" };
    const errors = [...stderr.matchAll(/'(.*)': (.*)/g)].map((m) => `${m[1]} ${CODES[m[2]]}`);
    const body = async ({ walk, walkSync }, roots) => {
      const seen = [];
      for (const frontEnd of [walk, walkSync]) {
        for (const root of roots) {
          const onError = ({ code }) => seen.push(`${root} ${code}`);
          for await (const entry of frontEnd(root, { stats: true, maxDepth: 1, onError })) {
            seen.push(`${root} ${entry.relativePath} ${entry.stat.ino}`);
          }
        }
      }
      return seen;
    };
    const expected = [...lines(stdout), ...errors];
    for (const deno of RIGHTS) {
      const seen = await inChild(body, [roots], { cwd, deno });
      assert.deepEqual(seen.sort(), [...expected, ...expected].sort());
    }
  });
});

test("on Windows, a name that the system refuses does not pass as vanished", async () => {
  const { fs } = onWindows("C:\\", { t: { "a?": { x: "" }, "b*": "", c: "" } });
  assert.deepEqual(await everyWay("C:\\t", { fs, stats: true }), [
    "dir .",
    "ENOENT C:\\t\\a?",
    "ENOENT C:\\t\\b*",
    "file C:\\t\\c",
  ]);
});

test("gitignore() keeps a share in its search upward, and stops there", async () => {
  for (const top of ["\\\\srv\\share\\", "\\\\?\\UNC\\srv\\share\\", "\\\\?\\C:\\", "C:\\"]) {
    for (const [dotGit, expected] of [[{ ".git": GIT }, ["y"]], [{}, ["x", "y"]]]) {
      const repo = { ...dotGit, ".gitignore": "x", sub: { x: "", y: "" } };
      const { fs, asked } = onWindows(top, { repo });
      const options = { fs, exclude: gitignore(), sort: true, minDepth: 1 };
      const entries = await walk(`${top}repo\\sub`, options).toArray();
      assert.deepEqual(entries.map(({ name }) => name), expected);
      assert.deepEqual(asked.filter((path) => !path.startsWith(top)), []);
    }
  }
});
