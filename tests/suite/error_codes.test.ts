// Every error that Linux has, from a real file system.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { AS_MACOS, inChild, RIGHTS } from "../support/child.ts";
import { SAVING } from "../support/cli.ts";
import { NO_FUSE, withFuse } from "../support/fuse.ts";
import { run, RUNTIME, test } from "../support/runtime.ts";
import { checkSyncs } from "../support/syncs.ts";
import { withTree } from "../support/trees.ts";

/** The system's own name for each error number, from its C headers. */
async function systemCodes() {
  const { stdout } = await run(["cc", "-dM", "-E", "-include", "errno.h", "-xc", "/dev/null"]);
  const defined = stdout.replace("EOPNOTSUPP 95", "ENOTSUP 95").matchAll(/#define (E\w+) (\d+)$/gm);
  return Object.fromEntries([...defined].map(([, code, number]) => [number, code]));
}

/** Checks that each way to walk gives the error of each directory, as `codes` names them. */
function expectCodes(codes, calls, flags = []) {
  const env = { ERRNOS: Object.keys(codes).join() };
  const body = async ({ walk, walkSync }, calls) => {
    const results = {};
    for (const call of calls) {
      for (const frontEnd of [walk, walkSync]) {
        for (const stream of [false, true]) {
          const seen = results[`${call} ${frontEnd.name} ${stream}`] = {};
          const onError = ({ relativePath, code }) => seen[relativePath] = code;
          await frontEnd(`m/${call}`, { stats: call === "stat", stream, onError }).toArray();
        }
      }
    }
    return results;
  };
  return withTree(
    { m: {} },
    (cwd) =>
      withFuse("errno_fs", { cwd, at: "m", flags: ["-s"], env }, async () => {
        for (const deno of RIGHTS) {
          const results = await inChild(body, [calls], { cwd, deno, flags, limit: 30_000 });
          for (const [how, seen] of Object.entries(results)) {
            // Deno's blocking call takes a failure for the end.
            const blind = deno[0] === "--allow-read" || RUNTIME === "deno" && flags === AS_MACOS;
            if (blind && how.startsWith("read walkSync")) continue;
            assert.deepEqual(seen, codes, how);
          }
        }
      }),
  );
}

test("an error has the system's code, whether or not the runtime knows it", async () => {
  // These mean a deletion, a call to repeat, a call that FUSE may skip, or a wait for descriptors.
  const special = ["ENOENT", "ENOTDIR", "EINTR", "ENOSYS", "EMFILE", "ENFILE"];
  const codes = Object.entries(await systemCodes()).filter(([, code]) => !special.includes(code));
  assert.ok(codes.length > 120);
  await expectCodes(Object.fromEntries(codes), ["open", "read", "stat"]);
}, NO_FUSE);

test(
  "a server that is out of descriptors gives an error, and is not tried for ever",
  () => expectCodes({ 23: "ENFILE", 24: "EMFILE" }, ["read"]),
  NO_FUSE,
);

test("off Linux, an error is named by the runtime's own table of numbers", () => {
  // That leaves out 117, which only Linux has. Bun names it without the table.
  const codes = { 116: "ESTALE", 117: RUNTIME === "bun" ? "EUCLEAN" : "EIO", 122: "EDQUOT" };
  return expectCodes(codes, ["open", "read", "stat"], AS_MACOS);
}, NO_FUSE);

test(
  "the command syncs its checkpoint, and does without only where there is no sync",
  () => checkSyncs(SAVING),
  NO_FUSE,
);

test("the command fails if its output is taken and then lost, whatever the error", async () => {
  const codes = await systemCodes();
  const noSync = ["EINVAL", "ENOTTY"];
  for (const code of ["EDQUOT", "ESTALE", "EROFS", "EACCES", ...noSync]) {
    const env = { LOSS: Object.keys(codes).find((number) => codes[number] === code) };
    const lost = !noSync.includes(code);
    const check = async (cwd, flags) => {
      const argv = ["sh", "-c", 'exec "$@" >> share/out', "sh", ...SAVING, ...flags, "t"];
      const { status, stderr } = await run(argv, { cwd });
      assert.equal(status, +lost, `${code} ${flags}`);
      assert.match(stderr, lost ? RegExp(`^dir-walker: Cannot write the output: .*${code}`) : /^$/);
    };
    await withTree(
      { t: { a: "" }, share: {} },
      (cwd) =>
        withFuse("lossy_fs", { cwd, at: "share", flags: ["-s"], env }, async () => {
          await check(cwd, []);
          await check(cwd, ["--checkpoint", "state"]);
          assert.equal(existsSync(`${cwd}/state`), lost);
        }),
    );
  }
}, NO_FUSE);
