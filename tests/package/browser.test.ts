import assert from "node:assert/strict";
import { testEngines } from "../support/engines.ts";

/** Runs in the page, on the npm build as it is, with no bundler. */
async function inPage() {
  const { DirWalker, openDir, walk, walkSync } = await import("/mod.js");
  const { webAdapter } = await import("/src/adapters/web.js");
  const { checkAdapter } = await import("/src/testing/mod.js");

  const top = await navigator.storage.getDirectory();
  const docs = await top.getDirectoryHandle("docs", { create: true });
  const writer = await (await docs.getFileHandle("é.txt", { create: true })).createWritable();
  await writer.write("hello");
  await writer.close();
  await docs.getDirectoryHandle("empty", { create: true });
  const fs = webAdapter(top);
  await checkAdapter(fs, ".", { expected: ["docs/é.txt", "docs/empty"] });

  const events = [];
  const walker = new DirWalker(".", { fs, sort: true });
  for (const type of ["dir", "file", "pop"]) {
    walker.addEventListener(
      type,
      ({ detail }) => events.push(`${type} ${detail.path} ${detail.stat.size}`),
    );
  }
  await walker.done;

  const many = await top.getDirectoryHandle("many", { create: true });
  for (let i = 0; i < 600; i++) await many.getFileHandle(`f${i}`, { create: true });
  const counts = [
    (await walk("many", { fs, stats: true, followSymlinks: true }).toArray()).length,
    (await Array.fromAsync(await openDir("/many", { fs }))).length,
  ];
  await top.removeEntry("many", { recursive: true });

  const errors = [];
  const failing = [() => walk("many", { fs }).next(), () => walk("."), () => walkSync(".", { fs })];
  for (const call of failing) {
    await Promise.resolve().then(call).catch((e) => errors.push(e.message));
  }
  return { events, counts, errors };
}

testEngines("webAdapter walks the origin-private file system", inPage, (result) => {
  const { events, counts, errors } = result;
  assert.deepEqual(events, [
    ...["dir . 0", "dir docs 0", "dir docs/empty 0", "pop docs/empty 0"],
    ...["file docs/é.txt 5", "pop docs 0", "pop . 0"],
  ]);
  assert.deepEqual(counts, [601, 600]);
  assert.match(errors[0], /ENOENT/);
  assert.match(errors[1], /pass the fs option/);
  assert.match(errors[2], /needs an adapter with readDirSync/);
});

testEngines(
  "it answers for a path as the memory adapter does, also once the tree has changed",
  async ({ top, make, webAdapter }) => {
    const { memoryAdapter } = await import("/src/adapters/memory.js");
    const outcomes = async (fs, path) => {
      const names = async (listing) =>
        (await Array.fromAsync(listing)).flat().map(({ name, type }) => `${name} ${type}`).sort();
      const calls = [
        fs.stat(path).then(({ type, size }) => `${type} ${size}`),
        fs.readDir(path).then(names),
        fs.readFile(path).then((bytes) => [...bytes]),
        fs.realPath(path),
      ];
      return [path, ...await Promise.all(calls.map((call) => call.catch(({ code }) => code)))];
    };

    const tree = {};
    const adapters = [webAdapter(top), memoryAdapter(tree)];
    const results = [[], []];
    for (
      const d of [{ e: { f: "é" } }, "a file", { e: "another" }, { e: { g: "" } }, undefined]
    ) {
      await top.removeEntry("d", { recursive: true }).catch(() => {});
      if (d === undefined) delete tree.d;
      else await make(top, "d", tree.d = d);
      for (const path of ". /d d/ d//./e d/e/f d/e/f/x d/e/.. d/no d/no/x".split(" ")) {
        for (const at of [0, 1]) results[at].push(await outcomes(adapters[at], path));
      }
    }
    return results;
  },
  ([web, memory]) => {
    assert.equal(web.length, 45);
    assert.deepEqual(web, memory);
  },
);
