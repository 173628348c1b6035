// A file system that goes from under a walk leaves ENOENT behind, just as a deletion does.

import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { DirWalker, walkSync } from "../../mod.ts";
import { defaultAdapter } from "../../src/adapters/detect.ts";
import { globFiles } from "../../src/glob/mod.ts";
import { inChild, RIGHTS } from "../support/child.ts";
import { CANNOT_MOUNT } from "../support/mounts.ts";
import { test, until } from "../support/runtime.ts";
import { withTree } from "../support/trees.ts";
import { fault, FRONT_ENDS, twins } from "../support/walks.ts";

const MOUNT = "mount -t tmpfs none tree/m; mkdir -p tree/m/a/x tree/m/a/y tree/m/b";
const LOST = ["ENOENT m/a/x", "ENOENT m/a/y", "ENOENT m/b"];

/** Each front end's errors, where `change` runs as the walk gives an `a/x`. */
async function changing({ FRONT_ENDS }, cases) {
  const { execFileSync } = await import("node:child_process");
  const sh = (script) => execFileSync("/bin/sh", ["-ec", script], { stdio: "pipe" });
  const results = [];
  for (const { before, change, after, options } of cases) {
    const each = [];
    for (const frontEnd of Object.values(FRONT_ENDS)) {
      for (const stream of [false, true]) {
        const errors = [];
        sh(before);
        await frontEnd("tree", { sort: true, readAhead: false, stream, ...options }, (item) => {
          if (item.code) errors.push(`${item.code} ${item.relativePath}`);
          else if (item.path.endsWith("/a/x")) sh(change);
        });
        sh(after);
        each.push(errors);
      }
    }
    results.push(each);
  }
  return results;
}

async function check(cwd, cases) {
  const filled = cases.map((one) => ({ before: MOUNT, after: ":", ...one }));
  for (const rights of RIGHTS) {
    const deno = rights[0] === "-A" ? rights : [...rights, "--allow-run", "--allow-env"];
    const wrap = (argv) => ["unshare", "-m", ...argv];
    (await inChild(changing, [filled], { cwd, deno, wrap })).forEach((each, at) => {
      const { change, errors = LOST } = filled[at];
      assert.deepEqual(each, Array(6).fill(errors), `${change} ${rights}`);
    });
  }
}

test(
  "with stats, a file system that is unmounted or covered during the walk is an error",
  () =>
    withTree({ tree: { m: { under: "" }, l: {} }, far: {} }, (cwd) => {
      const options = { stats: true };
      const remount = "mount -t tmpfs none tree/m";
      return check(cwd, [
        { options, change: "umount -l tree/m" },
        { options, change: remount, after: "umount tree/m; umount tree/m" },
        { options, change: "umount -l tree/m; rm -r tree/m", after: "mkdir tree/m" },
        { options, change: "rm -r tree/m/*", after: "umount tree/m", errors: [] },
        {
          options: { stats: false, followSymlinks: true },
          before:
            "mount -t tmpfs none far; mkdir -p far/in/a/x far/in/b; ln -sfn ../../far/in tree/l/to",
          change: "umount -l far",
          errors: ["ENOENT l/to/a/x", "ENOENT l/to/b"],
        },
        {
          options: { stats: false, followSymlinks: true },
          before: "mount -t tmpfs none far; mkdir -p far/a/x far/b; ln -sfn ../../far tree/l/to",
          change: "rm -r far/*",
          after: "umount far",
          errors: [],
        },
        {
          options: { stats: false, followSymlinks: true },
          before: "mkdir -p far/a/x far/b; ln -sfn ../../far tree/l/to",
          change: "rm tree/l/to",
          errors: [],
        },
        {
          options,
          before: "mkdir -p tree/m/a/x tree/m/a/y",
          change: "rm -r tree/m/a; ln -s /dev tree/m/a",
          after: "rm tree/m/a",
          errors: [],
        },
      ]);
    }),
  CANNOT_MOUNT,
);

test(
  "without stats, an unmount is an error if it leaves an old and empty directory",
  () =>
    withTree({ tree: { m: {}, n: {} } }, async (cwd) => {
      await new Promise((resolve) => setTimeout(resolve, 2100));
      const options = { stats: false };
      await check(cwd, [
        { options, change: "umount -l tree/m" },
        { options, change: "rm -r tree/m/*", after: "umount tree/m", errors: [] },
        { options, before: "mkdir -p tree/n/a/x tree/n/b", change: "rm -r tree/n/*", errors: [] },
      ]);
    }),
  CANNOT_MOUNT,
);

/** The real file system, on which each stat has `times` and each listing comes from `list`. */
function aged(times, list = (_path, names) => names()) {
  const { readDirSync, statSync } = defaultAdapter();
  return twins({
    readDir: (path, options) => list(path, () => readDirSync(path, options)),
    stat: (path, options) => ({ ...statSync(path, options), ...times }),
  });
}

const OLD = { birthtimeMs: 1, ctimeMs: 1 };
const whole = (_path, names) => [...names()].flat();

/** The errors of a walk in which `m/a` is deleted as it is given. */
const deleting = (beside, fs) =>
  withTree({ m: { a: {}, ...beside } }, (root) => {
    const errors = [];
    for (const { name, path } of walkSync(root, { fs, onError: ({ code }) => errors.push(code) })) {
      if (name === "a") rmSync(path, { recursive: true });
    }
    return errors;
  });

test("a deletion is no error where a directory's times prove nothing", async () => {
  assert.deepEqual(await deleting({}, aged(OLD)), ["ENOENT"]);
  assert.deepEqual(await deleting({ other: "" }, aged(OLD)), []);
  assert.deepEqual(await deleting({}, aged(OLD, whole)), ["ENOENT"]);
  assert.deepEqual(await deleting({ other: "" }, aged(OLD, whole)), []);
  for (const times of [{ birthtimeMs: 0 }, { birthtimeMs: undefined }, { ctimeMs: undefined }]) {
    assert.deepEqual(await deleting({}, aged({ ...OLD, ...times })), [], Object.keys(times)[0]);
  }
  assert.deepEqual(await deleting({}, aged({ ...OLD, dev: undefined })), []);
  assert.deepEqual(await deleting({}, aged({ ...OLD, ctimeMs: Date.now() - 500 })), []);
});

test("what cannot be checked is not taken for deleted", async () => {
  for (const [code, errors] of [["EIO", ["ENOENT"]], ["ENOENT", []]]) {
    let listings = 0;
    const unlistable = aged(OLD, (path, names) => {
      if (path.endsWith("/m") && ++listings > 1) throw fault(code);
      return names();
    });
    assert.deepEqual(await deleting({}, unlistable), errors, `a listing with ${code}`);
    const fs = aged({});
    const statSync = (path, options) => {
      if (path.endsWith("/m")) throw fault(code);
      return fs.statSync(path, options);
    };
    assert.deepEqual(await deleting({}, { ...fs, statSync }), errors, `a stat with ${code}`);
  }
});

test("the check reads a streamed listing no further than its first name, and closes it", async () => {
  for (const [name, frontEnd] of Object.entries(FRONT_ENDS)) {
    await withTree({ m: { a: {} } }, async (root) => {
      const seen = [];
      function* batches() {
        try {
          yield [];
          yield [{ name: "new", type: "file" }];
          seen.push("read on");
        } finally {
          seen.push("closed");
        }
      }
      const stream = () =>
        name === "walkSync" ? batches() : (async function* () {
          yield* batches();
        })();
      let listings = 0;
      const fs = aged(OLD, (path, names) => {
        if (path.endsWith("/a")) throw fault("ENOENT");
        return path.endsWith("/m") && ++listings > 1 ? stream() : whole(path, names);
      });
      await frontEnd(root, { fs, stats: false }, ({ code }) => code && seen.push(code));
      assert.deepEqual(seen, ["closed"], name);
    });
  }
});

test("a name that a glob only guesses may be missing, but its listed directory may not", () =>
  withTree({ m: { a: { x: "" }, empty: {} }, bare: {} }, async (cwd) => {
    assert.deepEqual(await globFiles("*/*/x", { cwd, fs: aged(OLD, whole) }), ["m/a/x"]);
    let listings = 0;
    const fs = aged(
      OLD,
      (path, names) =>
        path.endsWith("/bare") && listings++ === 0
          ? [{ name: "lost", type: "dir" }]
          : whole(path, names),
    );
    await assert.rejects(globFiles("*/*/x", { cwd, fs }), { code: "ENOENT", message: /bare.lost/ });
  }));

test("the checks of many lost directories keep to the cap on open listings", async () => {
  const lost = Array.from({ length: 200 }, (_, i) => ({ name: `d${i}`, type: "dir" }));
  const kept = Array.from({ length: 100 }, (_, i) => ({ name: `a${i}`, type: "dir" }));
  for (const options of [{}, { stream: true }, { order: "any" }]) {
    let open = 0, most = 0, listed = false, errors = 0;
    const nothing = async function* () {
      most = Math.max(most, ++open);
      await new Promise((resolve) => setTimeout(resolve, 1));
      open--;
      yield [];
    };
    const fs = twins({
      stat: () => ({ type: "dir", size: 0, dev: 1, ino: 1, ...OLD }),
      readDir(path) {
        if (path === "/") return [...kept, { name: "m", type: "dir" }];
        if (path.startsWith("/m/")) throw fault("ENOENT");
        if (path !== "/m") return [];
        return listed ? nothing() : (listed = true, lost);
      },
    });
    await FRONT_ENDS.walk("/", { fs, ...options }, ({ code }) => {
      assert.ok(code === undefined || code === "ENOENT", code);
      if (code) errors++;
    });
    assert.deepEqual([errors, open], [200, 0]);
    assert.ok(most <= 16, `${most} were open with ${JSON.stringify(options)}`);
  }
});

test("the check starts no read while the walk is paused or ended, and leaves nothing open", async () => {
  for (const control of ["pause", "end"]) {
    const calls = [];
    let listed = false;
    const listing = {
      [Symbol.asyncIterator]: () => ({
        next: () => (calls.push("read"), Promise.resolve({ value: [{ name: "x", type: "file" }] })),
        return: () => (calls.push("close"), Promise.resolve({ done: true })),
      }),
    };
    const fs = twins({
      stat: () => ({ type: "dir", size: 0, dev: 1, ino: 1, ...OLD }),
      readDir(path) {
        if (path === "/m/a") throw fault("ENOENT");
        if (path === "/") return [{ name: "m", type: "dir" }];
        if (!listed) return listed = true, [{ name: "a", type: "dir" }];
        calls.push("open");
        walker[control]();
        return listing;
      },
    });
    const walker = new DirWalker("/", { fs, stats: false });
    await until(() => calls.length > 0);
    await new Promise((resolve) => setTimeout(resolve, 20));
    if (control === "pause") assert.deepEqual(calls, ["open"]);
    walker.resume();
    await walker.done;
    assert.deepEqual(calls, control === "pause" ? ["open", "read", "close"] : ["open", "close"]);
  }
});

test("each check gives its slot back, so many deletions are still no error", async () => {
  const other = [{ name: "other", type: "file" }];
  for (const again of [() => other, () => [other].values()]) {
    for (const [name, frontEnd] of Object.entries(FRONT_ENDS)) {
      let listings = 0;
      const fs = twins({
        stat: () => ({ type: "dir", size: 0, dev: 1, ino: 1, ...OLD }),
        readDir(path) {
          if (path === "/") return [{ name: "m", type: "dir" }];
          if (path !== "/m") throw fault("ENOENT");
          if (listings++ > 0) return again();
          return Array.from({ length: 40 }, (_, i) => ({ name: `d${i}`, type: "dir" }));
        },
      });
      const seen = [];
      await frontEnd("/", { fs, stats: false }, ({ code, type }) => seen.push(code ?? type));
      assert.deepEqual(seen, Array(42).fill("dir"), name);
    }
  }
});
