import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { DirWalker, openDir, walk } from "../../mod.ts";
import { memoryAdapter } from "../../src/adapters/memory.ts";
import { test } from "../support/runtime.ts";
import { fault, record, recording } from "../support/walks.ts";

const good = memoryAdapter({ a: { b: "" }, c: "" });
const stuck = new Error("cannot let go");
const fs = {
  ...good,
  retain: () => () => {
    throw stuck;
  },
};

test("what retain()'s result throws comes out of a walk that had no other failure", async () => {
  await assert.rejects(walk(".", { fs }).toArray(), stuck);
  for (const cut of [false, true]) {
    const walker = new DirWalker(".", { fs });
    const events = record(walker, ["end"]);
    if (cut) walker.addEventListener("file", () => walker.end());
    await assert.rejects(walker.done, stuck);
    assert.deepEqual(events, [cut ? "end cut" : "end"]);
  }
});

test("a step gets the end event though retain()'s result throws", async () => {
  const walker = new DirWalker("c", { fs });
  const failed = assert.rejects(walker.done, stuck);
  walker.pause();
  const steps = Promise.all([walker.step(), walker.step(), walker.step()]);
  await failed;
  const events = await Promise.race([steps, sleep(0, [])]);
  assert.deepEqual(events.map((event) => event?.type), ["file", "end", undefined]);
});

test("a failure to clean up does not hide the failure that led to it", async () => {
  await assert.rejects(walk("missing", { fs }).toArray(), { code: "ENOENT" });
  await assert.rejects(new DirWalker("missing", { fs }).done, { code: "ENOENT" });

  const controller = new AbortController();
  const aborted = walk(".", { fs, signal: controller.signal });
  await aborted.next();
  controller.abort();
  await sleep(1); // An unhandled rejection would surface here.
  await assert.rejects(aborted.next(), { name: "AbortError" });

  const source = { next: () => Promise.reject(fault("EIO")), return: () => Promise.reject(stuck) };
  const readDir = () => Promise.resolve({ [Symbol.asyncIterator]: () => source });
  const dir = await openDir(".", { fs: { ...good, readDir } });
  await assert.rejects(dir.read(), { name: "WalkError", code: "EIO" });
});

test("a retain() that gives no function is named before anything is read", async () => {
  const fs = { ...recording(good), retain: () => Promise.resolve(() => {}) };
  const expected = { name: "TypeError", message: /retain\(\) must return a function/ };
  await assert.rejects(walk(".", { fs }).next(), expected);
  const walker = new DirWalker(".", { fs });
  const events = record(walker);
  await assert.rejects(walker.done, expected);
  assert.deepEqual([events, fs.opened], [["end cut"], []]);
  assert.equal((await walk(".", { fs: { ...good, retain() {} } }).toArray()).length, 4);
});
