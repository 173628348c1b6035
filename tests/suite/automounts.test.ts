// Until its first use, an automount point has the device of the directory that holds it.

import assert from "node:assert/strict";
import { inChild, RIGHTS } from "../support/child.ts";
import { NO_AUTOMOUNT, withAutomount } from "../support/mounts.ts";
import { test } from "../support/runtime.ts";
import { withTree } from "../support/trees.ts";

/** For each front end, how many levels it gives below the mount point, and if on that device. */
async function firstUse({ FRONT_ENDS, fs }, root, stats) {
  const { execFileSync } = await import("node:child_process");
  const results = [];
  for (const frontEnd of Object.values(FRONT_ENDS)) {
    const seen = [];
    await frontEnd(root, { sameFileSystem: true, stats, maxDepth: 2 }, (item) => {
      if (/^debug\/tracing(\/|$)/.test(item.path)) seen.push(item);
    });
    const { dev } = fs.statSync("debug/tracing/");
    const levels = Math.max(...seen.map(({ path }) => path.split("/").length - 2));
    results.push([levels, seen.every(({ stat }) => !stats || stat.dev === dev)]);
    execFileSync("/bin/sh", ["-c", "umount -l debug && mount -t debugfs none debug"]);
  }
  return results;
}

test(
  "sameFileSystem stops at an automount point, and goes through one that is the root",
  () =>
    withTree({ debug: {} }, async (cwd) => {
      for (const rights of RIGHTS) {
        const deno = rights[0] === "-A" ? rights : [...rights, "--allow-run", "--allow-env"];
        for (const [root, levels] of [["debug", 0], ["debug/tracing", 2]]) {
          for (const stats of [false, true]) {
            assert.deepEqual(
              await inChild(firstUse, [root, stats], { cwd, deno, wrap: withAutomount }),
              Array(3).fill([levels, true]),
              `${root} ${stats} ${rights}`,
            );
          }
        }
      }
    }),
  NO_AUTOMOUNT,
);
