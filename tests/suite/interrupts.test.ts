// Calls that a signal cuts short, on a real file system: tests/fixtures/interrupted_fs.c.

import assert from "node:assert/strict";
import { mayBuffer, mayBufferSync } from "../../src/adapters/node_fs/buffering.ts";
import { AS_MACOS, inChild, RIGHTS } from "../support/child.ts";
import { NO_FUSE, withFuse } from "../support/fuse.ts";
import { only, RUNTIME, test } from "../support/runtime.ts";
import { withTree } from "../support/trees.ts";
import { fault } from "../support/walks.ts";

const DIGITS = [..."0123456789"];
const ALL = DIGITS.flatMap((dir) => [dir, ...DIGITS.map((file) => `${dir}/${file}`)]);

const withInterrupts = (body) =>
  withTree(
    { m: {} },
    (cwd) => withFuse("interrupted_fs", { cwd, at: "m", flags: ["-s"] }, () => body(cwd)),
  );

/** What each way to walk `root` gives. */
async function walks({ walk, walkSync, nodeAdapter, fs }, root) {
  const results = [];
  const adapters = { default: undefined, node: nodeAdapter(fs) };
  for (const [adapter, fs] of Object.entries(adapters)) {
    for (const frontEnd of [walk, walkSync]) {
      for (const option of ["none", "stream", "stats"]) {
        const errors = [];
        const onError = ({ code, relativePath }) => errors.push([code, relativePath]);
        const options = { fs, minDepth: 1, onError, ...option !== "none" && { [option]: true } };
        const paths = (await frontEnd(root, options).toArray()).map((entry) => entry.relativePath);
        results.push({ adapter, form: frontEnd.name, option, paths: paths.sort(), errors });
      }
    }
  }
  return results;
}

test("an open or a stat that is interrupted is made again", () =>
  withInterrupts(async (cwd) => {
    for (const child of [...RIGHTS.map((deno) => ({ deno })), { flags: AS_MACOS }]) {
      for (const root of ["m/open", "m/stat"]) {
        for (const { paths, errors, ...how } of await inChild(walks, [root], { cwd, ...child })) {
          assert.deepEqual([paths, errors], [ALL, []], JSON.stringify({ root, ...child, ...how }));
        }
      }
    }
  }), NO_FUSE);

test("a read that is interrupted loses no name", () =>
  withInterrupts(async (cwd) => {
    for (const deno of RIGHTS) {
      for (const { paths, errors, ...how } of await inChild(walks, ["m/read"], { cwd, deno })) {
        const own = how.adapter === "default";
        // Deno's blocking call takes a failure for the end.
        const blocks = how.form === "walkSync" || own && how.option !== "stream";
        if (RUNTIME === "deno" && blocks && !(own && deno[0] === "-A")) continue;
        // Its async one cannot go on after a failure, and says so.
        const fails = RUNTIME === "deno" && own && how.option === "stream";
        const excused = (path) =>
          fails && !paths.includes(path) &&
          errors.some(([code, dir]) => code === "EINTR" && path.startsWith(dir));
        assert.deepEqual(paths, ALL.filter((path) => !excused(path)), JSON.stringify(how));
        if (!fails) assert.deepEqual(errors, [], JSON.stringify(how));
      }
    }
  }), NO_FUSE);

test(
  "nor does it in openDir",
  () =>
    withInterrupts(async (cwd) => {
      const listings = await inChild(
        async ({ openDir }, dirs) => {
          const listings = [];
          for (const dir of dirs) {
            const names = [];
            for await (const { name } of await openDir(`m/read/${dir}`)) names.push(name);
            listings.push(names);
          }
          return listings;
        },
        [DIGITS],
        { cwd },
      );
      assert.deepEqual(listings, Array(10).fill(DIGITS));
    }),
  only("node", "bun") || NO_FUSE,
);

test(
  "a server that gives EINTR for ever is an error",
  () =>
    withInterrupts(async (cwd) => {
      const results = await inChild(walks, ["m/never"], { cwd, limit: 20_000 });
      for (const { paths, errors, ...how } of results) {
        assert.deepEqual([paths, errors], [[], [["EINTR", ""]]], JSON.stringify(how));
      }
    }),
  // Node and Bun repeat an open themselves, with no limit.
  only("deno") || NO_FUSE,
);

test("only Node asks for the kind of file system, and is careful where it cannot tell", async () => {
  const types = { ext4: 0xef53, smb1: 0xff534d42, nfs: 0x6969, smb2: 0xfe534d42 | 0 };
  for (const ask of [mayBuffer, mayBufferSync]) {
    const asked = [];
    const statfsSync = (path) => {
      asked.push(path);
      if (!(path in types)) throw fault("ENOSYS");
      return { type: types[path] };
    };
    const fs = { statfsSync, statfs: (path, done) => done(null, statfsSync(path)) };
    const paths = [...Object.keys(types), "unknown"];
    const answers = [];
    for (const [dev, path] of paths.entries()) answers.push(await ask(fs, path, { dev }));
    // Deno would prompt for a permission.
    if (RUNTIME !== "node") assert.deepEqual([asked, answers], [[], Array(5).fill(true)]);
    else assert.deepEqual([asked, answers], [paths, [true, false, true, false, false]]);
  }
});
