import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { chromium } from "playwright-core";
import { has, ROOT, test } from "../support/runtime.ts";
import { sh } from "../support/trees.ts";

const BROWSER = ["chromium", "chromium-browser", "google-chrome"].find(has);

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

test("webAdapter walks the origin-private file system in a real browser", async () => {
  const server = createServer(async ({ url }, response) => {
    const script = url.endsWith(".js") && await readFile(`${ROOT}dist${url}`).catch(() => false);
    response.writeHead(200, { "content-type": script ? "text/javascript" : "text/html" });
    response.end(script || "<!doctype html>");
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const browser = await chromium.launch({ executablePath: sh(`command -v ${BROWSER}`).trim() });
  try {
    const page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${server.address().port}/`);
    const { events, counts, errors } = await page.evaluate(inPage);
    assert.deepEqual(events, [
      ...["dir . 0", "dir docs 0", "dir docs/empty 0", "pop docs/empty 0"],
      ...["file docs/é.txt 5", "pop docs 0", "pop . 0"],
    ]);
    assert.deepEqual(counts, [601, 600]);
    assert.match(errors[0], /ENOENT/);
    assert.match(errors[1], /pass the fs option/);
    assert.match(errors[2], /needs an adapter with readDirSync/);
  } finally {
    await browser.close();
    server.close();
  }
}, !BROWSER && "needs Chromium");
