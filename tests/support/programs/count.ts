// Walks `root` with `options`, stops in the way named, and prints what it saw and what is left open.
import process from "node:process";
import { DirWalker, walk, walkSync } from "../../../mod.ts";
import { openPaths } from "../descriptors.ts";

const [root, json, how = "finish"] = process.argv.slice(2);
const options = JSON.parse(json);
const STOP_AT = 3000;
let count = 0;
const controller = new AbortController();
const ways = {
  finish: async () => count = (await walk(root, options).toArray()).length,
  sync: () => count = walkSync(root, options).toArray().length,
  async break() {
    for await (const _ of walk(root, options)) if (++count === STOP_AT) break;
  },
  async abandon() {
    const entries = walk(root, options);
    for (; count < STOP_AT; count++) await entries.next();
  },
  async abort() {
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
    const walker = new DirWalker(root, { ...options, readAhead: true });
    walker.addEventListener("file", () => ++count === STOP_AT && walker.end());
    await walker.done;
  },
};
try {
  await ways[how]();
} catch (error) {
  if (error !== "stop") throw error;
}
const open = openPaths().filter((path) => path.startsWith(root));
console.log(JSON.stringify({ count, open: open.length }));
