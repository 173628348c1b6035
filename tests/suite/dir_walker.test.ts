import assert from "node:assert/strict";
import { DirWalker, WalkError } from "../../mod.ts";
import { memoryAdapter } from "../../src/adapters/memory.ts";
import { sleep, test } from "../support/runtime.ts";
import { many, nested } from "../support/trees.ts";
import { describe, eventsOf, fault, record, recording } from "../support/walks.ts";

const TREE = { a: { "x.txt": "xyz" }, "b.txt": "" };
const WHOLE = ["dir .", "dir a", "file a/x.txt", "pop a", "file b.txt", "pop .", "end"];
const WITHOUT_A = WHOLE.filter((event) => event !== "file a/x.txt");

function setUp(options = {}) {
  const fs = recording(memoryAdapter(TREE));
  return { fs, walker: new DirWalker(".", { fs, sort: true, ...options }) };
}

function locked() {
  const fs = memoryAdapter(TREE);
  const readDir = (path) => path === "a" ? Promise.reject(fault("EACCES")) : fs.readDir(path);
  return new DirWalker(".", { fs: { ...fs, readDir } });
}

test("a walker starts in a later turn, and reports entries with their stats", async () => {
  const { fs, walker } = setUp();
  for (let i = 0; i < 50; i++) await undefined;
  assert.equal(fs.calls, 0);
  const files = [];
  walker.addEventListener("file", ({ detail }) => files.push(detail));

  assert.deepEqual(await eventsOf(walker), WHOLE);
  assert.deepEqual(files[0], {
    path: "a/x.txt",
    relativePath: "a/x.txt",
    name: "x.txt",
    depth: 2,
    type: "file",
    stat: { type: "file", size: 3 },
  });
  assert.deepEqual(await walker.done, { complete: true, files: 2, dirs: 2, others: 0, errors: 0 });
  assert.equal(walker.state, "ended");
});

test("ignore() or preventDefault() in a dir listener leaves the directory unopened", async () => {
  for (const cancel of [(walker) => walker.ignore(), (_, event) => event.preventDefault()]) {
    const { fs, walker } = setUp();
    walker.addEventListener("dir", (event) => event.detail.name === "a" && cancel(walker, event));
    assert.deepEqual(await eventsOf(walker), WITHOUT_A);
    assert.deepEqual(fs.opened, ["."]);
  }
});

test("keepon() undoes preventDefault(), and a late preventDefault() does nothing", async () => {
  const { walker } = setUp();
  let stale;
  walker.addEventListener("dir", (event) => {
    event.preventDefault();
    walker.keepon();
    stale?.preventDefault();
    stale = event;
  });
  assert.deepEqual(await eventsOf(walker), WHOLE);
});

test("steps queue, resolve with their events, and can be followed by resume()", async () => {
  const { walker } = setUp();
  const events = record(walker);
  assert.equal(await walker.step(), undefined);
  walker.pause();
  const stepped = await Promise.all([walker.step(), walker.step()]);
  await sleep(10);
  assert.deepEqual(stepped.map(describe), ["dir .", "dir a"]);
  assert.deepEqual(events, ["dir .", "dir a"]);
  assert.deepEqual(walker.progress, { files: 0, dirs: 2, others: 0, errors: 0 });

  walker.ignore();
  walker.resume();
  await walker.done;
  assert.deepEqual(events, WITHOUT_A);
});

test("an abort, and disposal, end the walk as end() does", async () => {
  const controller = new AbortController();
  const { walker } = setUp({ signal: controller.signal });
  walker.addEventListener("file", () => controller.abort());
  assert.deepEqual(await eventsOf(walker), [...WHOLE.slice(0, 3), "end cut"]);

  const early = setUp({ signal: controller.signal });
  assert.deepEqual(await eventsOf(early.walker), ["end cut"]);
  assert.equal(early.fs.calls, 0);

  const disposed = setUp().walker;
  const events = record(disposed);
  await disposed[Symbol.asyncDispose]();
  assert.deepEqual(events, ["end cut"]);
});

test("an error with no listener ends the walk and rejects done", async () => {
  const walker = locked();
  const events = record(walker, ["dir", "file", "pop", "end"]);
  await assert.rejects(walker.done, (error) => {
    assert.ok(error instanceof WalkError);
    assert.deepEqual([error.code, error.path, error.depth], ["EACCES", "a", 1]);
    assert.equal(error.cause.message, "injected EACCES");
    assert.match(
      error.message,
      /^Cannot read directory "a": permission denied \(EACCES\)\. Listen/,
    );
    return true;
  });
  assert.deepEqual(events, ["dir .", "dir a", "end cut"]);
});

test("an error listener that was removed, aborted or used once handles nothing", async () => {
  const listener = () => {};
  const removed = locked();
  removed.addEventListener("error", listener);
  removed.addEventListener("error", listener);
  removed.removeEventListener("error", listener);
  await assert.rejects(removed.done, { code: "EACCES" });

  const aborted = locked();
  const controller = new AbortController();
  aborted.addEventListener("error", listener, { signal: controller.signal });
  controller.abort();
  await assert.rejects(aborted.done, { code: "EACCES" });

  const fs = memoryAdapter({ a: 1, b: 2 });
  const once = new DirWalker(".", { fs });
  once.addEventListener("error", { handleEvent: listener }, { once: true });
  await assert.rejects(once.done, { code: "EINVAL", path: "b" });
});

test("what a listener throws or rejects with ends the walk and comes out unchanged", async () => {
  const reason = { mine: true };
  const { walker } = setUp();
  const events = record(walker);
  walker.addEventListener("file", () => {
    throw reason;
  });
  await assert.rejects(walker.done, (error) => error === reason);
  assert.deepEqual(events, [...WHOLE.slice(0, 3), "end cut"]);

  const other = setUp().walker;
  other.addEventListener("dir", () => Promise.reject(reason));
  await assert.rejects(other.done, (error) => error === reason);
});

test("a timer's pause() gets in even when the adapter answers at once", async () => {
  const fs = memoryAdapter(many(300, () => many(1000)));
  for (const readAhead of [false, true]) {
    const walker = new DirWalker(".", { fs, readAhead });
    walker.addEventListener("file", () => setTimeout(() => walker.pause()), { once: true });
    while (walker.state === "running") await sleep(1);
    assert.equal(walker.state, "paused");
    const { files } = walker.progress;
    await sleep(20);
    assert.equal(walker.progress.files, files);
    walker.end();
    assert.equal((await walker.done).complete, false);
  }
});

test("a tree 10,000 levels deep does not overflow the stack", async () => {
  // The memory adapter follows each path from the top, so it is asked only for the deepest.
  const memory = memoryAdapter(nested(10_000));
  let level = 0;
  const readDir = (path) => memory.readDir(level++ < 10_000 ? "." : path);
  const walker = new DirWalker(".", { fs: { ...memory, readDir }, stats: false });
  let pops = 0;
  walker.addEventListener("pop", () => pops++);
  assert.equal((await walker.done).dirs, 10_001);
  assert.equal(pops, 10_001);
});

test("a rule can pause or end the walk, and its entry is not lost", async () => {
  const at = (name, call) => (entry) => (entry.name === name && call(), true);
  const paused = setUp({ include: at("x.txt", () => paused.pause()) }).walker;
  const events = record(paused);
  while (paused.state === "running") await sleep(1);
  assert.deepEqual(events, WHOLE.slice(0, 2));
  paused.resume();
  await paused.done;
  assert.deepEqual(events, WHOLE);

  const ended = setUp({ include: at("x.txt", () => ended.end()) }).walker;
  assert.deepEqual(await eventsOf(ended), [...WHOLE.slice(0, 2), "end cut"]);
  const resumed = setUp({ resumeFrom: ended.checkpoint() }).walker;
  assert.deepEqual(await eventsOf(resumed), WHOLE.slice(2));
});

test("returnValue = false cancels a dir event, and a passive listener cannot", async () => {
  const opened = async (cancel, options) => {
    const fs = recording(memoryAdapter({ a: {} }));
    const walker = new DirWalker(".", { fs });
    let last;
    walker.addEventListener(
      "dir",
      (event) => event.detail.name === "a" && cancel(last = event),
      options,
    );
    await walker.done;
    return [fs.opened.includes("a"), last.defaultPrevented, last.returnValue];
  };
  for (const cancel of [(event) => event.preventDefault(), (event) => event.returnValue = false]) {
    assert.deepEqual(await opened(cancel), [false, true, false]);
    assert.deepEqual(await opened(cancel, { passive: true }), [true, false, true]);
  }
  assert.deepEqual(await opened((event) => event.returnValue = true), [true, false, true]);
});
