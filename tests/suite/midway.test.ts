// What holds in the middle of a walk: after a prune, a pause, a failure or a checkpoint.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { DirWalker, walk, walkSync } from "../../mod.ts";
import { memoryAdapter } from "../../src/adapters/memory.ts";
import { glob } from "../../src/filters/mod.ts";
import { sleep, test, until } from "../support/runtime.ts";
import { scarce } from "../support/scarce.ts";
import { link, many, withTree } from "../support/trees.ts";
import {
  eventsOf,
  everyWay,
  pathsOf,
  record,
  recording,
  refusing,
  upTo,
} from "../support/walks.ts";

/** `tree`, in which the one `call` fails. */
const failingAt = (call, tree) =>
  refusing(memoryAdapter(tree), (...made) => made.join(" ") === call);

test("pruning closes the listings that were opened ahead below it, at once", async () => {
  const system = { free: Infinity, streamsUnasked: "never", opensLate: false, delays: [0] };
  const tree = { a: { n0: "", n1: { p: many(1100), q: many(1100) } }, z: "" };
  for (const [at, call] of [["a", "ignore"], ["a/n0", "skip"]]) {
    const { fs, state } = scarce(tree, system, 16);
    const entries = walk("/top", { fs, stream: true });
    while ((await entries.next()).value.relativePath !== at);
    await state.quiet();
    const before = state.open;
    entries[call]();
    assert.equal((await entries.next()).value.name, "z");
    await state.quiet();
    assert.deepEqual([before, state.open], [2, 0], call);
    await entries.return();
  }
});

test("pruning gives back the budget, so that what follows is read ahead", async () => {
  const tree = { a: many(60, () => many(1000)), z: many(30, () => many(1000)) };
  const fs = recording(memoryAdapter(tree));
  const readOfZ = () => fs.opened.filter((path) => path.startsWith("z/")).length;
  const entries = walk(".", { fs });
  while ((await entries.next()).value.path !== "a");
  await sleep(50);
  assert.ok(readOfZ() < 20);
  entries.ignore();
  while ((await entries.next()).value.path !== "z/n0/n0");
  await until(() => readOfZ() >= 25);
  await entries.return();
});

test("a rule that pauses the walk stops its read-ahead there and then", async () => {
  const fs = recording(memoryAdapter(many(20, () => many(20, () => ({})))));
  for (const at of ["n3", "n1/n5"]) {
    let calls;
    const exclude = ({ path }) => path === at && (walker.pause(), calls = fs.calls, false);
    const walker = new DirWalker(".", { fs, exclude, stats: false, readAhead: true });
    await until(() => calls !== undefined);
    await sleep(10);
    assert.equal(fs.calls, calls);
    walker.resume();
    assert.equal((await walker.done).dirs, 421);
  }
});

test("an adapter that pauses the walk gets no further call", async () => {
  const memory = memoryAdapter(many(20, () => ({})));
  const readDir = (path) => (path === "n2" && walker.pause(), memory.readDir(path));
  const fs = recording({ ...memory, readDir });
  const walker = new DirWalker(".", { fs, stats: false, readAhead: true });
  await until(() => walker.state === "paused");
  await sleep(10);
  assert.equal(fs.opened.at(-1), "n2");
  walker.resume();
  assert.equal((await walker.done).dirs, 21);
});

test("step() wakes a walk that has long been paused", async () => {
  const walker = new DirWalker(".", { fs: memoryAdapter({ a: "" }) });
  const events = record(walker);
  walker.pause();
  await sleep(10);
  walker.step();
  await until(() => events.length === 1);
  walker.end();
  await walker.done;
});

test("the event loop turns while a walk goes through names that it has in memory", async () => {
  const entries = walk(".", { fs: memoryAdapter(many(1000)) });
  let turned = false;
  for await (const { name } of entries) {
    if (name === "n0") setTimeout(() => turned = true);
    if (turned) return;
    for (const until = performance.now() + 0.2; performance.now() < until;);
  }
  assert.fail("a timer waited for the whole directory");
});

test("a checkpoint from a walk that its rule has paused or ended stands before that entry", async () => {
  const options = { fs: memoryAdapter({ a: "", b: "", c: "" }), sort: true };
  for (const call of ["pause", "end"]) {
    const include = ({ name }) => (name === "b" && walker[call](), true);
    const walker = new DirWalker(".", { ...options, include });
    await until(() => walker.state !== "running");
    const resumeFrom = walker.checkpoint();
    walker.end();
    await walker.done;
    assert.deepEqual(walker.checkpoint(), resumeFrom);
    assert.deepEqual(pathsOf(walkSync(".", { ...options, resumeFrom }).toArray()), ["b", "c"]);
  }
});

test("a directory that has had its error, or was skipped, gives none when the walk resumes", async () => {
  const tree = { a: { x: "", y: "" }, z: "" };
  const rest = (fs, resumeFrom) => eventsOf(new DirWalker(".", { fs, sort: true, resumeFrom }));
  const expected = ["pop a", "file z", "pop .", "end"];

  const fs = failingAt("readDir a", tree);
  let afterError;
  const failing = walkSync(".", {
    fs,
    sort: true,
    onError: () => afterError = failing.checkpoint(),
  });
  failing.toArray();
  assert.deepEqual(await rest(fs, afterError), expected);

  const skipping = upTo("a/x", ".", { fs: memoryAdapter(tree) });
  skipping.skip();
  assert.deepEqual(await rest(failingAt("stat a", tree), skipping.checkpoint()), expected);
});

test("the pop of a directory that has gone, or is now a file, is still a directory's", async () => {
  const options = { sort: true, followSymlinks: true };
  const resumeFrom = upTo("a/x", ".", { ...options, fs: memoryAdapter({ a: { x: "" } }) })
    .checkpoint();
  for (const tree of [{}, { a: "a file" }]) {
    const walker = new DirWalker(".", { ...options, fs: memoryAdapter(tree), resumeFrom });
    walker.pause();
    const { type, detail } = await walker.step();
    assert.deepEqual([type, detail.type, detail.stat], ["pop", "dir", { type: "dir", size: 0 }]);
    walker.end();
    await walker.done;
  }
});

test("what a rule throws about a directory of the checkpoint comes out unchanged", async () => {
  const fs = memoryAdapter({ a: { x: "", y: "" } });
  const exclude = ({ name }) => {
    if (name === "a") throw new RangeError("mine");
  };
  const options = { fs, sort: true, exclude, resumeFrom: upTo("a/x", ".", { fs }).checkpoint() };
  await assert.rejects(walk(".", options).toArray(), RangeError);
  assert.throws(() => walkSync(".", options).toArray(), RangeError);
});

test("an entry whose stat fails is an error wherever include could have reported it", async () => {
  const fs = failingAt("stat odd", { a: "", odd: "" });
  const errors = async (options) =>
    (await everyWay(".", { fs, stats: true, ...options })).filter((line) => line[0] === "E");
  const bySize = (a, b) => a.stat.size - b.stat.size;
  for (const include of [({ stat }) => stat.size > 0, glob("odd"), glob("odd/"), glob("odd/x")]) {
    assert.deepEqual(await errors({ include }), ["EACCES odd"]);
  }
  assert.deepEqual(await errors({ sort: bySize }), ["EACCES odd"]);
  assert.deepEqual(await errors({ include: glob("a") }), []);
});

test("include is not asked about a directory that is excluded", async () => {
  const asked = new Set();
  await everyWay(".", {
    fs: memoryAdapter({ a: {}, no: {} }),
    include: ({ path }) => asked.add(path),
    exclude: ({ name }) => name === "no",
  });
  assert.deepEqual([...asked], [".", "a"]);
});

test("a walk holds its signal and its adapter once, however it is paused, and lets both go", async () => {
  let listeners = 0;
  const { signal } = new AbortController();
  for (const [method, change] of [["addEventListener", 1], ["removeEventListener", -1]]) {
    const real = signal[method].bind(signal);
    signal[method] = (...args) => (listeners = Math.max(0, listeners + change), real(...args));
  }
  const held = [];
  const retain = () => (held.push("retain"), () => sleep(1).then(() => held.push("release")));
  const options = { fs: { ...memoryAdapter({ a: { b: "" }, c: "" }), retain }, signal };

  for await (const _ of walk(".", options)) assert.equal(listeners, 1);
  const walker = new DirWalker(".", options);
  walker.addEventListener("dir", () => (walker.pause(), setTimeout(() => walker.resume())));
  await walker.done;
  await until(() => held.length >= 4);
  assert.deepEqual([listeners, held.toSorted()], [0, ["release", "release", "retain", "retain"]]);
});

test("walkSync's toArray() opens no directory before a callback that could change it", () =>
  withTree({ a: { 0: link("0"), b: { c: {}, d: {} } } }, (root) => {
    const make = (name) => (writeFileSync(`${root}/a/b/c/${name}`, ""), 0);
    const ways = {
      sorted: { sort: ({ depth }) => depth === 3 ? make("sorted") : 0 },
      mended: { followSymlinks: true, sort: true, onError: () => make("mended") },
    };
    for (const [name, options] of Object.entries(ways)) {
      assert.ok(pathsOf(walkSync(root, options).toArray()).includes(`a/b/c/${name}`), name);
    }
  }));
