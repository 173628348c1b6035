// How runs share the read-ahead budget, on workers whose clock counts entries.
import assert from "node:assert/strict";
import { listDown } from "../../src/adapters/readers/lister.ts";
import { batchOf, itemOf, OVERHEAD } from "../../src/core/batch.ts";
import { Traversal } from "../../src/core/traversal.ts";
import { makePlan } from "../../src/drivers/make_plan.ts";
import { test } from "../support/runtime.ts";

const FILES = Array.from({ length: 20 }, (_, n) => `f${n}`);

/**
 * Each name is the number of directories in its subtree. The first child gets half of them, the next
 * half of the rest, and so on, so at every level there is much to read behind a long wait.
 */
function listing(path) {
  const items = [...FILES];
  for (let left = parseInt(path.slice(path.lastIndexOf("/") + 1)) - 1; left > 0; left >>= 1) {
    items.push(itemOf(`${(left + 1) >> 1}-${items.length}`, "dir"));
  }
  return batchOf(items);
}

/** Walks `dirs` directories on `count` workers, each of which reads an entry in a unit of time. */
function simulate(dirs, count) {
  const freeAt = new Array(count).fill(0);
  const out = [];
  let clock = 0, work = 0, read = 0, consumed = 0, ahead = 0;
  const list = (path) => {
    const batch = listing(path);
    read += batch.size;
    return batch;
  };
  const reader = {
    get room() {
      return count * 2 - out.length;
    },
    // The only call is the root's stat.
    call: (_, done) => out.push({ at: clock, outcome: [{ type: "dir", size: 0 }], done }),
    list(run, quota, done) {
      const outcome = [];
      let size = 0;
      for (const { dir, levels } of run) {
        if (size >= quota) break;
        outcome.push(listDown(list, "/", dir.path, levels, quota - size));
        size += outcome.at(-1).size + OVERHEAD;
      }
      work += size;
      ahead = Math.max(ahead, read - consumed);
      const worker = freeAt.indexOf(Math.min(...freeAt));
      out.push({ at: freeAt[worker] = Math.max(clock, freeAt[worker]) + size, outcome, done });
    },
  };

  const traversal = new Traversal({ ...makePlan("walk", `${dirs}`, {}), reader });
  for (let step; (step = traversal.next()) !== "end";) {
    if (step === "file" || step === "dir") consumed++;
    else if (!traversal.io.pump() && step === "wait") {
      const { at, outcome, done } = out.sort((a, b) => a.at - b.at).shift();
      clock = at;
      done(outcome);
    }
  }
  return { consumed, ahead, busy: work / (clock * count) };
}

test("workers stay busy while what was read far ahead holds most of the budget", () => {
  // A run would end early if this thread were held up.
  const { now } = Date;
  Date.now = () => 0;
  try {
    for (const count of [2, 4]) {
      const { consumed, ahead, busy } = simulate(16_384, count);
      assert.equal(consumed, 16_384 * (1 + FILES.length));
      assert.ok(ahead <= 32_768, `${ahead} entries were read ahead`);
      assert.ok(busy > 0.85, `${count} workers were busy for ${busy} of the time`);
    }
  } finally {
    Date.now = now;
  }
});
