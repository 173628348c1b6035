// The streams that adapters make of a runtime's handles.
import assert from "node:assert/strict";
import { BATCH, streamOf, streamOfEach, streamOfSync } from "../../src/adapters/streams.ts";
import { test, turn } from "../support/runtime.ts";
import { fault } from "../support/walks.ts";

const file = (name) => ({ name: `${name}`, type: "file" });

test("a handle is closed once, and never under a read", async () => {
  const calls = [];
  let answer;
  const stream = streamOf(
    () => (calls.push("read"), new Promise((resolve) => answer = resolve)),
    () => Promise.resolve(calls.push("close")),
  );
  const pending = [stream.next(), stream.return(), stream.return()];
  await turn();
  assert.deepEqual(calls, ["read"]);
  answer([file("a")]);
  await Promise.all(pending);
  assert.equal((await stream.next()).done, true);
  assert.deepEqual(calls, ["read", "close"]);
});

test("a synchronous stream does not read a handle that it has closed", () => {
  const calls = [];
  const stream = streamOfSync(() => (calls.push("read"), [file("a")]), () => calls.push("close"));
  stream.next();
  stream.return();
  assert.equal(stream.next().done, true);
  assert.deepEqual(calls, ["read", "close"]);
});

test("an iterator that fails at any entry gives those before it, then the error, and is closed", async () => {
  for (const at of [0, 1, BATCH - 1, BATCH, BATCH + 1]) {
    for (const culprit of ["iterator", "conversion"]) {
      const pass = (who, count) => {
        if (who === culprit && count === at) throw fault("EIO");
        return count;
      };
      let [count, given, closed] = [0, 0, 0];
      const iterator = {
        next: () => Promise.resolve().then(() => ({ value: pass("iterator", count++) })),
        return: () => Promise.resolve(closed++),
      };
      await assert.rejects(async () => {
        const stream = await streamOfEach(iterator, (value) => file(pass("conversion", value)));
        for await (const batch of stream) given += batch.length;
      }, { code: "EIO" });
      assert.deepEqual({ given, closed }, { given: at, closed: 1 }, `${culprit} at ${at}`);
    }
  }
});
