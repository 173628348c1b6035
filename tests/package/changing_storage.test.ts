// The web adapter on a private file system that changes under a walk.
import assert from "node:assert/strict";
import { testEngines } from "../support/engines.ts";

const MOVERS = ["Firefox", "WebKit"];

testEngines(
  "removing each file as it comes loses none",
  async ({ top, make, many, outcome, webAdapter }) => {
    const d = await make(top, "d", many(2100));
    const remove = ({ type, name }) => type === "file" && d.removeEntry(name);
    const { paths, errors } = await outcome("d", { fs: webAdapter(top), stream: true }, remove);
    return [paths.length, errors, await Array.fromAsync(d.keys())];
  },
  (result) => assert.deepEqual(result, [2101, [], []]),
);

testEngines(
  "a directory that changes between its pages is read again, or is an error",
  async ({ top, make, many, outcome, webAdapter }) => {
    const d = await make(top, "d", many(1100));
    const { values } = d;
    const walkWhile = async (changes, change) => {
      let reads = 0;
      const touched = [];
      const before = await Array.fromAsync(d.keys());
      d.values = async function* () {
        const changing = reads++ < changes;
        let count = 0;
        for await (const child of values.call(d)) {
          if (changing && ++count === 1000) touched.push(child.name), await change(child.name);
          yield child;
        }
      };
      const { paths, errors } = await outcome(".", { fs: webAdapter(d) });
      const lost = before.filter((name) => !paths.includes(name) && !touched.includes(name));
      return { lost: lost.length, twice: paths.length - new Set(paths).size, errors, reads };
    };
    const remove = (name) => d.removeEntry(name);
    const renew = (name) => remove(name).then(() => make(d, name, ""));
    return [
      await walkWhile(0),
      await walkWhile(Infinity, (name) => make(d, `${name}.${crypto.randomUUID()}`, "")),
      await walkWhile(1, remove),
      await walkWhile(3, renew),
      await walkWhile(Infinity, renew),
    ];
  },
  (results) =>
    assert.deepEqual(results, [
      ...[2, 2, 3, 5].map((reads) => ({ lost: 0, twice: 0, errors: [], reads })),
      { lost: 0, twice: 0, errors: [". EBUSY"], reads: 5 },
    ]),
  ["Firefox"],
);

testEngines(
  "losing the root is an error, and losing what is in it is none",
  async ({ top, make, outcome, webAdapter }) => {
    const results = [];
    for (const root of ["d", "."]) {
      for (const whole of [true, false]) {
        const d = await make(top, "d", { a: { f: "" }, b: { f: "" }, c: { f: "" } });
        const options = { fs: webAdapter(root === "." ? d : top), sort: true, readAhead: false };
        const remove = (parent, name) => parent.removeEntry(name, { recursive: true });
        await outcome(root, options);
        const during = await outcome(root, options, async ({ name }) => {
          if (name === "b") await (whole ? remove(top, "d") : remove(d, "b"));
        });
        results.push([during.errors, (await outcome(root, options)).errors]);
      }
    }
    return results;
  },
  (results) =>
    assert.deepEqual(results, [
      ...[[["d/b ENOENT", "d/c ENOENT"], ["d ENOENT"]], [[], []]],
      ...[[["b ENOENT", "c ENOENT"], [". ENOENT"]], [[], []]],
    ]),
);

testEngines(
  "a root that is moved away in the middle of its listing is an error",
  async ({ top, make, many, outcome, webAdapter }) => {
    const d = await make(top, "d", many(5));
    const { values } = d;
    d.values = async function* () {
      d.values = values;
      for await (const child of values.call(d)) {
        yield child;
        await top.getDirectoryHandle("d").then((twin) => twin.move(top, "away"), () => {});
      }
    };
    return (await outcome(".", { fs: webAdapter(d) })).errors;
  },
  (errors) => assert.deepEqual(errors, [". ENOENT"]),
  ["WebKit"],
);

testEngines(
  "the adapter follows its own handle's move(), between walks and in the middle of one",
  async ({ top, make, outcome, webAdapter }) => {
    const d = await make(top, "d", { a: { b: { c: { f: "" }, e: { g: "" } } } });
    const options = { fs: webAdapter(d), sort: true, stats: true, readAhead: false };
    const results = [await outcome(".", options)];
    await d.move(top, "second");
    await make(top, "d", { a: { b: { stranger: "" } } });
    results.push(await outcome(".", options));

    // A call that stays out keeps the handles from before the move in use.
    const { promise, resolve } = Promise.withResolvers();
    d.getFileHandle = (name) => name === "held" ? promise : top.getFileHandle.call(d, name);
    const held = options.fs.stat("held");
    results.push(await outcome(".", options, ({ name }) => name === "c" && d.move(top, "third")));
    resolve(make(top, "held", ""));
    await held;
    return results;
  },
  (results) => {
    const paths = [".", "a", "a/b", "a/b/c", "a/b/c/f", "a/b/e", "a/b/e/g"];
    assert.deepEqual(results, Array(3).fill({ paths, errors: [] }));
  },
  MOVERS,
);

testEngines(
  "a refusal is EACCES, and is not remembered",
  async ({ top, make, outcome, webAdapter }) => {
    await make(top, "d", { f: "" });
    const fs = webAdapter(top);
    top.getDirectoryHandle = () => Promise.reject(new DOMException("no", "NotAllowedError"));
    const refused = await outcome(".", { fs });
    delete top.getDirectoryHandle;
    return [refused, await outcome(".", { fs })];
  },
  (results) =>
    assert.deepEqual(results, [
      { paths: [".", "d"], errors: ["d EACCES"] },
      { paths: [".", "d", "d/f"], errors: [] },
    ]),
  ["Chromium"],
);
