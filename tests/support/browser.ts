import { chmodSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { dirname } from "node:path";
import { chromium } from "playwright-core";
import { has, POWERLESS, ROOT } from "./runtime.ts";
import { sh, withTree } from "./trees.ts";

const BROWSER = ["chromium", "chromium-browser", "google-chrome"].find(has);

export const NO_BROWSER = !BROWSER && "needs Chromium";

/** The reason to skip a test of what one major version of the browser does, if this is another. */
export const onlyVersion = (major) =>
  !sh(`${BROWSER} --version 2>&1`).includes(` ${major}.`) && `for Chromium ${major}`;

/**
 * Gives the result of `body(arg)` in a page that has the npm build at its top. With a `folder`, the
 * page has its handle as `dropped`, and an `sh` that runs in its parent.
 */
export function inBrowser(body, { folder, arg } = {}) {
  const launcher = `#!/bin/sh\nexec ${folder ? POWERLESS.join(" ") : ""} ${BROWSER} "$@"`;
  return withTree({ launcher }, async (scratch) => {
    chmodSync(`${scratch}/launcher`, 0o755);
    const browser = await chromium.launch({ executablePath: `${scratch}/launcher` });
    const server = createServer(serve);
    try {
      await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
      const page = await browser.newPage();
      await page.goto(`http://127.0.0.1:${server.address().port}/`);
      if (folder) await drop(page, folder);
      return await page.evaluate(body, arg);
    } finally {
      await browser.close();
      server.close();
    }
  });
}

/** Serves the npm build, and `page` for any other path. */
export async function serve({ url }, response, page = "<!doctype html>") {
  const script = url.endsWith(".js") && await readFile(`${ROOT}dist${url}`).catch(() => false);
  response.writeHead(200, { "content-type": script ? "text/javascript" : "text/html" });
  response.end(script || page);
}

/** A folder's picker needs a person, but a drop can be scripted, and gives a handle on the disk too. */
async function drop(page, folder) {
  await page.exposeFunction("sh", (script) => sh(script, dirname(folder)));
  await page.evaluate(() => {
    globalThis.dropped = new Promise((resolve) => {
      for (const type of ["dragenter", "dragover", "drop"]) {
        addEventListener(type, (event) => {
          event.preventDefault();
          if (type === "drop") resolve(event.dataTransfer.items[0].getAsFileSystemHandle());
        });
      }
    });
  });
  const devTools = await page.context().newCDPSession(page);
  const data = { items: [], files: [folder], dragOperationsMask: 1 };
  for (const type of ["dragEnter", "dragOver", "drop"]) {
    await devTools.send("Input.dispatchDragEvent", { type, x: 5, y: 5, data });
  }
}
