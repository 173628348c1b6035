import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { DirWalker, walk, walkSync } from "../../mod.ts";
import { memoryAdapter } from "../../src/adapters/memory.ts";
import { lines, program, run, sleep, test } from "../support/runtime.ts";
import { many, withTree } from "../support/trees.ts";
import { eventsOf, recording } from "../support/walks.ts";

const THIRTY = memoryAdapter(many(3, () => many(10)));

test("two async listeners share the limit, and done waits for all their work", async () => {
  const walker = new DirWalker(".", { fs: THIRTY, concurrency: 4 });
  const busy = new Map();
  let most = 0;
  let finished = 0;
  for (const ms of [1, 5]) {
    walker.addEventListener("file", async ({ detail: { path } }) => {
      most = Math.max(most, busy.set(path, (busy.get(path) ?? 0) + 1).size);
      await sleep(ms);
      finished++;
      if (busy.set(path, busy.get(path) - 1).get(path) === 0) busy.delete(path);
    });
  }
  assert.deepEqual([(await walker.done).complete, finished, most], [true, 60, 4]);
});

test("a failure on the last file comes out of done, once the rest has settled", async () => {
  const walker = new DirWalker(".", { fs: THIRTY, sort: true, concurrency: Infinity });
  let finished = 0;
  walker.addEventListener("file", async ({ detail }) => {
    await sleep(detail.path === "n2/n9" ? 5 : 30);
    if (detail.path === "n2/n9") throw "failed";
    finished++;
  });
  await assert.rejects(walker.done, (reason) => reason === "failed" && finished === 29);
});

test("ignore() and preventDefault() after an await mean that directory", async () => {
  for (const cancel of [(walker) => walker.ignore(), (_, event) => event.preventDefault()]) {
    const fs = recording(memoryAdapter({ dist: { x: "" }, src: { y: "" } }));
    const walker = new DirWalker(".", { fs, sort: true, concurrency: 4 });
    walker.addEventListener("dir", async (event) => {
      await sleep(2);
      if (event.detail.name === "dist") cancel(walker, event);
    });
    assert.deepEqual(await eventsOf(walker), [
      ...["dir .", "dir dist", "pop dist", "dir src", "file src/y", "pop src", "pop .", "end"],
    ]);
    assert.deepEqual(fs.opened, [".", "src"]);
  }
});

test("a process that is killed with work in flight loses none of it", () =>
  withTree({ tree: many(3, () => many(10)) }, async (cwd) => {
    const statuses = [];
    for (const dieAfter of ["7", "11", "0"]) {
      statuses.push((await run([...program("uploader"), "tree", dieAfter], { cwd })).status);
    }
    assert.deepEqual(statuses, ["SIGKILL", "SIGKILL", 0]);
    const uploaded = lines(readFileSync(`${cwd}/uploaded`, "utf8"));
    assert.equal(new Set(uploaded).size, 30);
    assert.ok(uploaded.length < 48, "it went on from its checkpoints");
  }));

test("concurrency must be a count, and is for DirWalker alone", () => {
  for (const concurrency of [0, 1.5, NaN]) {
    assert.throws(() => new DirWalker(".", { concurrency }), RangeError);
  }
  assert.throws(
    () => new DirWalker(".", { concurrency: "4" }),
    /concurrency must be an integer of 1/,
  );
  assert.throws(() => walk(".", { concurrency: 4 }), /unknown option "concurrency"/);
});

test("a rule or comparator that returns a promise ends the walk, and says what to do", async () => {
  const later = () => Promise.resolve(false);
  for (const option of ["include", "exclude", "sort"]) {
    const options = { fs: THIRTY, [option]: later };
    const error = {
      name: "TypeError",
      message: new RegExp(`the ${option} function returned a promise.*\\. (To decide|Look up)`),
    };
    await assert.rejects(walk(".", options).toArray(), error);
    await assert.rejects(new DirWalker(".", options).done, error);
    assert.throws(() => walkSync(".", options).toArray(), error);
  }
});
