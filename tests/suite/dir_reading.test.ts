// What a second reading meets that long_listings.test.ts has no way to bring about.
import assert from "node:assert/strict";
import { streamDirSync } from "../../src/adapters/node_fs/dir_stream.ts";
import { test } from "../support/runtime.ts";
import { fault } from "../support/walks.ts";

class DirentFromStats {
  isFile = () => true;
  constructor(name) {
    this.name = name;
  }
}

/** The names and error of a stream, where each `opendir` gets the next of `readings`, or throws it. */
function streamed(readings, { encoding = "buffer", whole = [] } = {}) {
  const opendirSync = () => {
    const reading = readings.shift();
    if (reading instanceof Error) throw reading;
    const readSync = () => {
      const next = reading.shift();
      if (next instanceof Error) throw next;
      return next === undefined ? null : new DirentFromStats(next);
    };
    return { readSync, closeSync() {} };
  };
  const entries = whole.map((name) => ({ name, type: "unknown" }));
  const seen = [];
  try {
    for (const batch of streamDirSync({ opendirSync }, "d", encoding, () => entries)) {
      seen.push(...batch.map(({ name }) => name));
    }
  } catch ({ code }) {
    seen.push(code);
  }
  assert.equal(readings.length, 0);
  return seen;
}

const lost = (name) => Object.assign(fault("ENOENT"), { syscall: "lstat", path: `d/${name}` });

test("a second reading needs neither the order nor the names of the first", () => {
  const readings = [["a", "b", lost("c")], ["e", "b", lost("d"), "f"]];
  assert.deepEqual(streamed(readings), ["a", "b", "e", "d", "f"]);
});

test("a second reading as bytes knows the names that the first gave as text", () => {
  const readings = [["caf\xe9", fault("EIO")], [
    Buffer.from("caf\xe9", "latin1"),
    Buffer.from("é"),
  ]];
  assert.deepEqual(streamed(readings, { encoding: "latin1" }), ["caf\udce9", "é", "EIO"]);
});

test("where a directory does not open again, the error is the one that cost its names", () => {
  assert.deepEqual(streamed([["a", fault("EIO")], fault("EMFILE")]), ["a", "EIO"]);
  assert.deepEqual(streamed([["a", lost("b")], fault("EMFILE")]), ["a", "EMFILE"]);
  const names = Array.from({ length: 9000 }, (_, i) => `n${i}`);
  assert.deepEqual(streamed([[...names], fault("EMFILE")]), names);
});

test("a Dir that cannot get past an entry gives way to a whole listing", () => {
  const readings = [["a", lost("b")], ["a", lost("b"), lost("b")]];
  assert.deepEqual(streamed(readings, { whole: ["a", "b", "c"] }), ["a", "b", "c"]);
});
