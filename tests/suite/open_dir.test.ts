// The handle of `openDir`, over listings that are made for the case.
import assert from "node:assert/strict";
import { openDir } from "../../mod.ts";
import { inChild } from "../support/child.ts";
import { test, turn, until } from "../support/runtime.ts";
import { fault } from "../support/walks.ts";

const file = (name) => ({ name, type: "file" });

/** A handle whose listing gives each of `batches`, or throws it, and the calls that it has made. */
async function opened(...batches) {
  const calls = [];
  const source = {
    async next() {
      calls.push("next");
      await turn();
      const value = await batches.shift();
      if (value instanceof Error) throw value;
      return { value, done: value === undefined };
    },
    return: () => (calls.push("return"), Promise.resolve({ done: true })),
  };
  const fs = {
    readDir: () => Promise.resolve({ [Symbol.asyncIterator]: () => source }),
    stat: (path) =>
      turn().then(() =>
        path === "locked" ? Promise.reject(fault("EACCES")) : { type: "dir", size: 0 }
      ),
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

test("a read that needs no call still waits for the one before it", async () => {
  const { dir } = await opened([file("a"), { name: "b", type: "unknown" }, file("c")]);
  await dir.read();
  const names = [];
  const read = () => dir.read().then(({ name }) => names.push(name));
  const first = read();
  await null; // Its stat is out.
  await Promise.all([first, read()]);
  assert.deepEqual(names, ["b", "c"]);
});

test("a name that cannot be stat'ed stays unknown, and the listing goes on", async () => {
  const locked = { name: "locked", type: "unknown" };
  const { dir } = await opened([locked, file("a")]);
  assert.deepEqual([await dir.read(), await dir.read()], [locked, file("a")]);
});

test("closing comes after the reads already asked for, and disposal closes", async () => {
  const { dir, calls } = await opened([file("a")], [file("b")], [file("c")]);
  const reads = [dir.read(), dir.read()];
  await dir[Symbol.asyncDispose]();
  assert.deepEqual(await Promise.all(reads), [file("a"), file("b")]);
  await assert.rejects(dir.read(), { code: "EBADF" });
  await until(() => calls.length === 3);
  assert.deepEqual(calls, ["next", "next", "return"]);
});

test("close() does not wait for a read that hangs, and the listing is closed once that returns", async () => {
  let answer;
  const { dir, calls } = await opened(new Promise((resolve) => answer = resolve));
  const read = dir.read();
  await dir.close();
  assert.deepEqual(calls, ["next"]);
  answer([file("a")]);
  assert.deepEqual(await read, file("a"));
  await until(() => calls.includes("return"));
});

test("with no read out, close() reports a listing that fails to close", async () => {
  const source = { next() {}, return: () => Promise.reject(fault("EIO")) };
  const readDir = () => Promise.resolve({ [Symbol.asyncIterator]: () => source });
  const dir = await openDir(".", { fs: { readDir, stat() {} } });
  await assert.rejects(dir.close(), { code: "EIO" });
});

test("a custom adapter's paths are not made absolute by a change of the working directory", async () => {
  const asked = await inChild(async ({ openDir, process }) => {
    let asked;
    const readDir = () => Promise.resolve([{ name: "a", type: "unknown" }]);
    const stat = (path) => (asked = path, Promise.resolve({ type: "file", size: 0 }));
    const dir = await openDir("virtual", { fs: { readDir, stat } });
    process.chdir("..");
    await dir.read();
    return asked;
  });
  assert.equal(asked, "virtual/a");
});
