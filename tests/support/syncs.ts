// The command's checkpoint on a file system whose fsync fails: tests/fixtures/unsynced_fs.c.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { constants } from "node:os";
import { withFuse } from "./fuse.ts";
import { run } from "./runtime.ts";
import { withTree } from "./trees.ts";

/** Runs `command` with its checkpoint where each sync gives `code`. */
function refused(command, code) {
  return withTree({ t: { a: "" }, kept: {}, share: {} }, (cwd) => {
    const env = { REFUSAL: String(constants.errno[code]) };
    return withFuse("unsynced_fs", { cwd, at: "share", flags: ["-s"], env }, async () => {
      const shell = ["sh", "-c", 'exec "$@" >> out', "sh"];
      const result = await run([...shell, ...command, "--checkpoint", "share/state", "t"], { cwd });
      const output = readFileSync(`${cwd}/out`, "utf8");
      return { ...result, output, left: readdirSync(`${cwd}/kept`) };
    });
  });
}

/** Checks that `command` syncs its checkpoint, and does without only where there is no sync. */
export async function checkSyncs(command) {
  // macOS gives the last two on SMB and exFAT.
  for (const code of ["EINVAL", "ENOTSUP", "ENOTTY"]) {
    const { status, stderr, output, left } = await refused(command, code);
    assert.deepEqual([status, stderr, output, left], [0, "", "t\nt/a\n", []], code);
  }
  const { status, stderr, output, left } = await refused(command, "EIO");
  assert.match(
    stderr,
    /^dir-walker: Cannot save checkpoint "share\/state": (EIO|Input.output error)/,
  );
  assert.deepEqual([status, output, left], [2, "", []]);
}
