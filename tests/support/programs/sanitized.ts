// For `deno test`: walks of the working directory that end in each way, under its leak checks.
import assert from "node:assert/strict";
import { DirWalker, walk } from "../../../mod.ts";
import { inTime } from "../grace.ts";

// Every slice is used up, so the walk keeps letting the event loop turn, also just as it ends.
let now = 0;
performance.now = () => now += 10;

const ENDINGS = {
  async break(limit) {
    let seen = 0;
    for await (const _ of walk(".")) if (++seen === limit) break;
    return seen;
  },
  async abort(limit) {
    const controller = new AbortController();
    let seen = 0;
    await assert.rejects(async () => {
      for await (const _ of walk(".", { signal: controller.signal })) {
        if (++seen === limit) controller.abort();
      }
    }, { name: "AbortError" });
    return seen;
  },
  async end(limit) {
    const walker = new DirWalker(".");
    let seen = 0;
    walker.addEventListener("file", () => ++seen === limit && walker.end());
    await walker.done;
    return seen;
  },
};

const test = (name, fn) =>
  Deno.test({ name, fn: inTime(fn), sanitizeOps: true, sanitizeResources: true });

test("whole", async () => assert.equal((await walk(".").toArray()).length, 601));
for (const [name, ending] of Object.entries(ENDINGS)) {
  for (const limit of [1, 20, 250]) {
    test(`${name} at ${limit}`, async () => assert.equal(await ending(limit), limit));
  }
}
