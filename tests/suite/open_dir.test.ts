// The handle of `openDir`, over listings that are made for the case.
import assert from "node:assert/strict";
import { openDir } from "../../mod.ts";
import { test, turn } from "../support/runtime.ts";
import { fault } from "../support/walks.ts";

const file = (name) => ({ name, type: "file" });

/** A handle whose listing gives each of `batches`, or throws it, and the calls that it has made. */
async function opened(...batches) {
  const calls = [];
  const source = {
    async next() {
      calls.push("next");
      await turn();
      const value = batches.shift();
      if (value instanceof Error) throw value;
      return { value, done: value === undefined };
    },
    return: () => (calls.push("return"), Promise.resolve({ done: true })),
  };
  const fs = {
    readDir: () => Promise.resolve({ [Symbol.asyncIterator]: () => source }),
    stat: () => turn().then(() => ({ type: "dir", size: 0 })),
  };
  return { dir: await openDir(".", { fs }), calls };
}

test("reads that overlap are answered in order, and a listing that has ended is left alone", async () => {
  const { dir, calls } = await opened([file("a"), { name: "b", type: "unknown" }, file("c")], [], [
    file("d"),
  ]);
  assert.deepEqual(await dir.read(), file("a"));
  assert.deepEqual(await Promise.all(Array.from({ length: 5 }, () => dir.read())), [
    { name: "b", type: "dir" },
    file("c"),
    file("d"),
    null,
    null,
  ]);
  await dir.close();
  assert.deepEqual(calls, Array(4).fill("next"));
});

test("a failure closes the listing once, and every later read repeats it", async () => {
  for (const [second, code] of [[fault("EIO"), "EIO"], [[file("../b"), file("c")], "EINVAL"]]) {
    const { dir, calls } = await opened([file("a")], second, [file("d")]);
    assert.deepEqual(await dir.read(), file("a"));
    for (let i = 0; i < 2; i++) await assert.rejects(dir.read(), { name: "WalkError", code });
    assert.deepEqual(calls, ["next", "next", "return"]);
    await dir.close();
    assert.equal(calls.length, 3);
  }
});
