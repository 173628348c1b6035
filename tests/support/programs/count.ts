// Walks `root` with `options`, stops in the way named, and prints what it saw and what is left open.
import assert from "node:assert/strict";
import process from "node:process";
import { DirWalker, walk, walkSync } from "../../../mod.ts";
import { openPaths } from "../descriptors.ts";
import { inTime } from "../grace.ts";

const [root, json, how = "finish"] = process.argv.slice(2);
const options = JSON.parse(json);
const STOP_AT = 3000;
let count;
const ways = {
  finish: async () => count = (await walk(root, options).toArray()).length,
  sync: () => count = walkSync(root, options).toArray().length,
  async break() {
    for await (const _ of walk(root, options)) if (++count === STOP_AT) break;
  },
  async abandon() {
    // Held on to, since a walk that is collected is closed.
    globalThis.abandoned = walk(root, options);
    for (; count < STOP_AT; count++) await abandoned.next();
  },
  async abort() {
    const controller = new AbortController();
    for await (const _ of walk(root, { ...options, signal: controller.signal })) {
      if (++count === STOP_AT) controller.abort("stop");
    }
  },
  async throw() {
    const include = () => {
      if (++count === STOP_AT) throw "stop";
    };
    await walk(root, { ...options, include }).toArray();
  },
  async end() {
    const walker = new DirWalker(root, { readAhead: true, ...options });
    walker.addEventListener("file", () => ++count === STOP_AT && walker.end());
    await walker.done;
  },
};
const open = () => openPaths().filter((path) => path.startsWith(root)).length;
let first;
const attempt = inTime(async () => {
  // A late call of the attempt before has yet to close its listing.
  while (open() > 0) await new Promise((resolve) => setTimeout(resolve, 5));
  count = 0;
  try {
    await ways[how]();
  } catch (error) {
    if (error !== "stop") throw error;
  }
  assert.equal(count, first ??= count);
  return { count, open: open() };
});
console.log(JSON.stringify(await attempt()));
