import assert from "node:assert/strict";
import { readFileSync, rmSync, symlinkSync } from "node:fs";
import fc from "fast-check";
import { DirWalker, walk, walkSync } from "../../mod.ts";
import { memoryAdapter } from "../../src/adapters/memory.ts";
import { encode } from "../../src/core/position.ts";
import { gitignore, glob } from "../../src/filters/mod.ts";
import { makePlan } from "../../src/drivers/make_plan.ts";
import { lines, PINNED, program, ROOT, run, RUNTIME, test } from "../support/runtime.ts";
import { link, many, trees, withTree } from "../support/trees.ts";
import { describe, eventsOf, pathsOf, recording, refusing, TYPES, upTo } from "../support/walks.ts";

const stored = (checkpoint) => JSON.parse(JSON.stringify(checkpoint));

const REAL_TREES = trees(
  ["a", "b", "é", "hidden", "no", ".gitignore"],
  fc.constantFrom("", "", "b\n", "\0", link(".."), link("a"), link("nowhere")),
).map((tree) => ({ ...tree, up: link(".") }));

const OPTIONS = fc.record({
  sort: fc.constant(true),
  stats: fc.boolean(),
  readAhead: fc.boolean(),
  followSymlinks: fc.boolean(),
  maxDepth: fc.constantFrom(undefined, 2, 3),
  minDepth: fc.constantFrom(0, 0, 2),
  include: fc.constantFrom(undefined, ({ name }) => name !== "hidden", glob(["**/a", "b/**"])),
  exclude: fc.constantFrom(undefined, ({ name }) => name === "no", gitignore()),
});

const CALLS = fc.array(fc.constantFrom(...Array(8).fill(""), "ignore", "skip"), { minLength: 30 });

/** A line for each event from number `from` on, with the checkpoint that was taken at it. */
async function events(root, options, calls, from = 0) {
  const walker = new DirWalker(root, options);
  const seen = [];
  for (const type of TYPES) {
    walker.addEventListener(type, (event) => {
      walker[calls[from + seen.length]]?.();
      const { stat, files, dirs, errors } = event.detail;
      const line = [describe(event), stat?.ino, files, dirs, errors].join();
      seen.push([line, stored(walker.checkpoint())]);
    });
  }
  await walker.done;
  return seen;
}

const iterate = (frontEnd) => async (root, options, calls, from = 0) => {
  const seen = [];
  const note = (line) => {
    entries[calls[from + seen.length]]?.();
    seen.push([line, stored(entries.checkpoint())]);
  };
  const entries = frontEnd(root, { ...options, onError: (error) => note(error.message) });
  for await (const { path, type } of entries) note(`${type} ${path}`);
  return seen;
};

function cutEverywhere(walkWith, extra, seed) {
  const property = (tree, base, more, calls) =>
    // One level down, so that a link to `..` stays in the test's own directory.
    withTree({ root: tree }, async (top) => {
      const [root, options] = [`${top}/root`, { ...base, ...more }];
      const whole = await walkWith(root, options, calls);
      for (const [index, [line, resumeFrom]] of whole.slice(0, 60).entries()) {
        if (line.startsWith("end")) continue;
        const rest = await walkWith(root, { ...options, resumeFrom }, calls, index + 1);
        assert.deepEqual(rest, whole.slice(index + 1), `cut after ${line}`);
      }
    });
  return fc.assert(fc.asyncProperty(REAL_TREES, OPTIONS, extra, CALLS, property), {
    seed,
    numRuns: 50,
  });
}

const ORDER = fc.record({ order: fc.constantFrom("pre", "post") });

test("DirWalker: cut at any event, the halves are the whole", () =>
  cutEverywhere(events, fc.constant({}), 5));
test("walk: cut at any entry, the halves are the whole", () =>
  cutEverywhere(iterate(walk), ORDER, 6));
test("walkSync: cut at any entry, the halves are the whole", () =>
  cutEverywhere(iterate(walkSync), ORDER, 7));

const checkpointAt = (path, root, options) => stored(upTo(path, root, options).checkpoint());

const resume = (root, options) => pathsOf(walkSync(root, { sort: true, ...options }).toArray());

test("a checkpoint before the first entry gives everything, and after the last nothing", () => {
  const fs = memoryAdapter({ a: "" });
  const entries = walkSync(".", { fs, sort: true });
  assert.deepEqual(resume(".", { fs, resumeFrom: entries.checkpoint() }), ["", "a"]);
  entries.toArray();
  assert.deepEqual(resume(".", { fs, resumeFrom: entries.checkpoint() }), []);
});

const other = Object.keys(PINNED).find((name) => name !== RUNTIME);

test(
  "a killed process is resumed on another runtime",
  () =>
    withTree({ tree: many(12, () => ({ "😀": "", "\uff5e": many(4), Z: "" })) }, async (top) => {
      const args = [`${top}/tree`, `${top}/log`];
      assert.equal((await run([...program("resumable"), ...args, "41"])).status, "SIGKILL");
      const script = `${ROOT}tests/support/programs/resumable.ts`;
      assert.equal((await run([...PINNED[other], script, ...args])).status, 0);
      const logged = lines(readFileSync(`${top}/log`, "utf8")).map((line) => JSON.parse(line)[0]);
      assert.deepEqual(logged, resume(`${top}/tree`));
    }),
  !other && "no other runtime is installed",
);

test("a checkpoint's size, and what is read again, grow with depth alone", () => {
  const fs = recording(memoryAdapter(many(9, () => many(9, () => many(90)))));
  const resumeFrom = checkpointAt("n8/n8/n88", ".", { fs });
  assert.ok(JSON.stringify(resumeFrom).length < 500);
  fs.opened.length = 0;
  assert.deepEqual(resume(".", { fs, resumeFrom }), ["n8/n8/n89", "n8/n8/n9"]);
  assert.deepEqual(fs.opened, ["n8/n8", "n8", "."]);
});

test("if the tree changed, the walk goes on from the next name and pops what it owes", async () => {
  const tree = { a: { b: { c: "", e: "" }, f: "" }, g: "" };
  const fs = memoryAdapter(tree);
  const resumeFrom = checkpointAt("a/b/c", ".", { fs });
  tree.a.b = { a: "", d: "" };
  assert.deepEqual(resume(".", { fs, resumeFrom }), ["a/b/d", "a/f", "g"]);
  for (const replacement of [{ a: "now a file", g: "" }, { g: "" }]) {
    const walker = new DirWalker(".", { fs: memoryAdapter(replacement), sort: true, resumeFrom });
    assert.deepEqual(await eventsOf(walker), ["pop a/b", "pop a", "file g", "pop .", "end"]);
  }
});

test("a root that is gone is an error when resuming", () => {
  const resumeFrom = checkpointAt("a/b", "r", { fs: memoryAdapter({ r: { a: { b: "" } } }) });
  assert.throws(() => resume("r", { fs: memoryAdapter({}), resumeFrom }), { code: "ENOENT" });
});

test("no checkpoint leads out of the root, or into what is excluded", () =>
  withTree({ root: { a: { b: "", c: "" }, z: "" }, outside: { secret: "" } }, (top) => {
    const root = `${top}/root`;
    const resumeFrom = checkpointAt("a/b", root);
    assert.deepEqual(resume(root, { resumeFrom, exclude: ({ name }) => name === "a" }), ["z"]);
    rmSync(`${root}/a`, { recursive: true });
    symlinkSync("../outside", `${root}/a`);
    assert.deepEqual(resume(root, { resumeFrom }), ["z"]);

    for (const name of ["..", "../outside", ".", "", "/etc", "..\0"]) {
      const stack = [resumeFrom.stack[0], { name, reported: true, done: false }];
      const { after, notices, ignoreNext, progress } = resumeFrom;
      const plan = makePlan("walk", root, { sort: true });
      const forged = encode({ stack, after, notices, ignoreNext, progress }, plan);
      assert.throws(() => resume(root, { resumeFrom: forged }), /damaged \(its stack/);
    }
  }));

test("a checkpoint that does not fit is refused with the reason", () => {
  const fs = memoryAdapter({ a: { b: "" } });
  const good = checkpointAt("a/b", ".", { fs });
  const refuses = (resumeFrom, message, options = {}, root = ".") =>
    assert.throws(() => walk(root, { fs, sort: true, resumeFrom, ...options }), message);

  for (const value of [null, "text", [], {}]) refuses(value, /damaged/);
  for (const key of Object.keys(good)) refuses({ ...good, [key]: undefined }, /damaged/);
  refuses({ ...good, after: "c" }, /damaged \(its checksum/);
  refuses({ version: 2 }, /version 2, from a later release/);
  refuses(good, /for another root, "\."/, {}, "a");
  refuses(good, /order was "pre" and is now "post"/, { order: "post" });
  refuses(good, /maxDepth was Infinity and is now 3/, { maxDepth: 3 });
  refuses(good, /followSymlinks was false/, { followSymlinks: true });
  refuses(good, /needs the option sort: true/, { sort: false });
  for (const sort of [false, () => 0]) {
    assert.throws(() => walk(".", { fs, sort }).checkpoint(), /needs the option sort: true/);
  }
});

test("a stored version 1 checkpoint opens", async () => {
  const resumeFrom = JSON.parse(readFileSync(`${ROOT}tests/fixtures/checkpoint_v1.json`, "utf8"));
  const fs = memoryAdapter({ a: "", docs: { é: { "1.md": "", "2.md": "" }, 日: "" }, z: "" });
  const walker = new DirWalker(".", { fs, sort: true, resumeFrom });
  assert.deepEqual(
    await eventsOf(walker),
    ["file docs/é/2.md", "pop docs/é", "file docs/日", "pop docs", "file z", "pop .", "end"],
  );
  assert.deepEqual(walker.progress, { files: 5, dirs: 3, others: 0, errors: 0 });
});

test("an ignore file that has broken since the checkpoint is an error, once, before any entry", async () => {
  const make = () => ({ ".gitignore": "x", a: { ".gitignore": "y", b: { ".gitignore": "z" } } });
  const files = [".gitignore", "a/.gitignore", "a/b/.gitignore"];
  const spoil = (tree, path) =>
    path.split("/").slice(0, -1).reduce((dir, name) => dir[name], tree)[".gitignore"] = "\0";
  for (const at of ["a/b", "a/b/.gitignore"]) {
    for (const frontEnd of [walk, walkSync]) {
      for (const broken of [[files[0]], [files[1]], [files[2]], files]) {
        const tree = make();
        const options = { fs: memoryAdapter(tree), sort: true, exclude: gitignore() };
        const resumeFrom = checkpointAt(at, ".", options);
        for (const path of broken) spoil(tree, path);
        tree.a.b.c = "";

        const rest = await iterate(frontEnd)(".", { ...options, resumeFrom }, []);
        assert.deepEqual(
          rest.map(([line]) => /^Cannot use ignore file "(.*?)"/.exec(line)?.[1] ?? line),
          [...broken, ...at === "a/b" ? ["file a/b/.gitignore"] : [], "file a/b/c"],
        );
        for (const [index, [, again]] of rest.entries()) {
          const last = await iterate(frontEnd)(".", { ...options, resumeFrom: again }, []);
          assert.deepEqual(last, rest.slice(index + 1));
        }
        assert.throws(() => resume(".", { ...options, resumeFrom }), { path: broken[0] });
      }
    }
  }
});

test("resuming blames no ignore file on a directory whose names cannot be reached", async () => {
  const memory = memoryAdapter({ a: { b: { c: "" }, d: "" } });
  for (const code of ["EACCES", "ENAMETOOLONG"]) {
    const fs = refusing(memory, (_, path) => path.startsWith("a/"), code);
    const options = { fs, sort: true, exclude: gitignore() };
    const resumeFrom = checkpointAt("a/b", ".", options);
    assert.deepEqual(
      await eventsOf(new DirWalker(".", { ...options, stats: false, resumeFrom })),
      [`error ${code} a/b`, "pop a/b", "file a/d", "pop a", "pop .", "end"],
    );
  }
});
