// Listings that are read along with their parent's, in a worker or on the walk's own thread.
import assert from "node:assert/strict";
import { rmSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { walk, walkSync } from "../../mod.ts";
import { defaultAdapter } from "../../src/adapters/detect.ts";
import { listDown } from "../../src/adapters/readers/lister.ts";
import { unpackRun } from "../../src/adapters/workers/packed.ts";
import { makePace, RUN_MS } from "../../src/adapters/workers/pace.ts";
import { portableScout } from "../../src/adapters/workers/portable_scout.ts";
import { makeRows, ROW } from "../../src/adapters/workers/protocol.ts";
import { batchOf, itemOf, UNLISTED } from "../../src/core/batch.ts";
import { glob } from "../../src/filters/mod.ts";
import { inChild, RIGHTS } from "../support/child.ts";
import { CANNOT_DROP, lines, test, unprivileged, until } from "../support/runtime.ts";
import { FIFO, link, many, sh, trees, wide, withTree, write } from "../support/trees.ts";
import { pathsOf } from "../support/walks.ts";
import { ACCESSES, BLOCKING, scouted, slowClock, threads, whileReady } from "../support/workers.ts";

/** Takes up the looks that a walk's first listings get, after which it reads in runs. */
const FIRST = many(70, () => ({}), "0");

const TREES = trees(
  ["a", "b", "c", ".d", "e.js"],
  fc.constantFrom("", "", link("."), link("no")),
  4,
);
const OPTIONS = fc.record({
  stats: fc.boolean(),
  order: fc.constantFrom("pre", "post"),
  maxDepth: fc.constantFrom(undefined, undefined, 3, 4),
  minDepth: fc.constantFrom(undefined, undefined, 3),
  type: fc.constantFrom(undefined, undefined, "dir", "file"),
  include: fc.constantFrom(undefined, undefined, glob("**/*.js"), glob("**/a/*", { dot: true })),
  exclude: fc.constantFrom(undefined, undefined, glob("**/b")),
  followSymlinks: fc.constantFrom(false, false, true),
});

const row = ({ type, path, depth, stat }) => `${type} ${path} ${depth} ${stat?.ino}`;
const plain = () => ({ ...defaultAdapter() });

/** Checks `property` of a real directory that holds a random tree, below enough to make runs. */
const onTrees = (seed, numRuns, extra, property) =>
  withTree({ ...FIRST }, (root) =>
    fc.assert(
      fc.asyncProperty(TREES, OPTIONS, extra, (tree, options, more) => {
        for (const side of ["+", "z"]) {
          rmSync(`${root}/${side}`, { recursive: true, force: true });
          write(`${root}/${side}`, tree);
        }
        return property(root, options, more);
      }),
      { seed, numRuns },
    ), "memory");

test("a synchronous toArray() gives what one readDir after another does, from any point", () =>
  onTrees(21, 80, fc.nat(4), (root, options, taken) => {
    const outcome = (fs, rest) => {
      const entries = walkSync(root, { ...options, fs });
      try {
        const seen = Array.from({ length: taken }, () => entries.next().value).filter(Boolean);
        return [[...seen, ...rest(entries)].map(row).sort(), entries.progress];
      } catch (error) {
        return error.code;
      }
    };
    const expected = outcome(plain(), (entries) => [...entries]);
    assert.deepEqual(outcome(undefined, (entries) => entries.toArray()), expected);
  }));

/** Holds walks by workers that start with `prelude` against plain ones, with random pruning. */
async function pruning(seed, numRuns, prelude, narrow) {
  for (const access of ACCESSES) {
    const { fs, pool, state } = scouted(threads(BLOCKING, prelude), { first: 0, access, narrow });
    const release = pool.retain();
    const picks = fc.array(fc.constantFrom("", "", "", "", "ignore", "skip"), { minLength: 7 });
    try {
      await onTrees(seed, numRuns, picks, async (root, given, picks) => {
        pool.demand(1, true);
        await until(() => pool.ready > 0);
        const outcome = async (frontEnd, fs) => {
          const seen = [];
          const onError = ({ code, path }) => seen.push(`${code} ${path}`);
          const entries = frontEnd(root, { ...given, fs, onError });
          for await (const entry of entries) {
            seen.push(row(entry));
            // The order of a listing is the adapter's, so `skip()` is called only where it drops all.
            const call = entry.type === "dir" && given.order === "pre" && entry.depth > 1 &&
              picks[entry.relativePath.length % picks.length];
            if (call) entries[call]();
          }
          return seen.sort();
        };
        assert.deepEqual(await outcome(walk, fs), await outcome(walkSync, plain()));
      });
    } finally {
      await release();
    }
    assert.ok(state.requests > numRuns - 10, `${state.requests} requests`);
  }
}

test("ignore() and skip() hold inside a subtree that a worker listed whole", () => pruning(22, 60));

test("a walk is the same where slow calls go to the runtime, or stay with the workers", async () => {
  for (const narrow of [false, true]) await pruning(23, 25, slowClock(), narrow);
});

test("walkSync opens no directory early where code of the user's could tell", () =>
  withTree({ ...FIRST, ...many(80, () => ({ outer: { inner: {} } })) }, (root) => {
    let round = 0;
    const late = (collect) => {
      const name = `late${round++}`;
      const add = (entry) => {
        if (entry.name === "inner") writeFileSync(`${entry.path}/${name}`, "");
        return true;
      };
      return collect(add).filter((entry) => entry.name === name).length;
    };
    assert.equal(late((add) => walkSync(root, { include: add }).toArray()), 80);
    assert.equal(late((add) => Array.from(walkSync(root), (entry) => add(entry) && entry)), 80);
  }, "memory"));

test(
  "a synchronous run leaves failures, odd names and odd types to the plain call",
  () =>
    withTree({ tree: { ...FIRST, ...many(80, () => ({ a: { b: { f: "" } } })) } }, async (cwd) => {
      write(
        `${cwd}/tree`,
        Object.fromEntries(
          [3, 40, 79].map((n) => [`n${n}/a`, { pipe: FIFO, "\ufffd": { f: "" } }]),
        ),
      );
      const body = ({ walkSync }) => {
        try {
          return walkSync("tree").toArray().map(({ path, type }) => `${type[0]} ${path}`).sort();
        } catch ({ code, path }) {
          return `${code} ${path}`;
        }
      };
      const expected = lines(sh(String.raw`find tree -printf '%y %p\n'`, cwd).replace(/^p/gm, "f"));
      for (const deno of RIGHTS) {
        assert.deepEqual(await inChild(body, [], { cwd, deno }), expected.sort());
      }
      sh("chmod 0 tree/n40/a/b", cwd);
      for (const deno of RIGHTS) {
        assert.equal(
          await inChild(body, [], { cwd, deno, wrap: unprivileged }),
          "EACCES tree/n40/a/b",
        );
      }
    }),
  CANNOT_DROP,
);

test("a synchronous toArray() under a root that goes up from a link stays in that directory", () =>
  withTree(
    { real: { deep: {}, tree: wide() }, up: link("real/deep"), tree: { other: "" } },
    async (cwd) => {
      const body = ({ walkSync }) => walkSync("up/../tree").toArray().length;
      for (const deno of RIGHTS) assert.equal(await inChild(body, [], { cwd, deno }), 4841);
    },
  ));

test("a run ends at its quota, and sooner on a slow disk", () => {
  const { now } = Date;
  let clock = 0;
  Date.now = () => clock;
  try {
    for (const [delay, expected] of [[0, 20], [10, 3], [RUN_MS + 1, 1]]) {
      let calls = 0;
      const slowly = (listing) => (...args) => (calls++, clock += delay, listing(...args));
      const batch = listDown(slowly(() => batchOf([itemOf("a", "dir")])), "/", "root", 1000, 100);
      assert.deepEqual([batch.holds, calls], [UNLISTED, expected]);

      calls = 0;
      const blocking = { list: slowly((_, names, types) => (names.push("a"), types.push(4))) };
      const scout = portableScout(
        blocking,
        makeRows(ROW),
        makePace(RUN_MS, RUN_MS),
        undefined,
        Infinity,
      );
      scout.pace.begin();
      const answers = unpackRun(scout.list(["root", "next"], [1000, 1000], 100, false));
      assert.deepEqual([answers.map(({ holds }) => holds), calls], [[UNLISTED], expected]);
    }
  } finally {
    Date.now = now;
  }
});

test("a root with many subdirectories starts a worker before it is listed", () =>
  withTree({ few: many(3, () => ({})), many: many(40, () => ({})) }, async (top) => {
    for (const [name, maxDepth, started] of [["few", 9, 0], ["many", 1, 0], ["many", 9, 1]]) {
      const { fs, plain, state } = scouted(threads(), { first: 128 });
      const entries = walk(`${top}/${name}`, { fs, maxDepth, readAhead: false });
      await entries.next();
      assert.deepEqual([state.started, plain.opened], [started, []], name);
      assert.equal(pathsOf(await entries.toArray()).length, name === "few" ? 3 : 40);
    }
  }, "memory"));

test("one of the first directories gets its look also if a run hands it back", () =>
  withTree(many(100, () => ({ f: "" })), async (root) => {
    const levels = new Map();
    // With this quota a scout lists one directory of each run.
    const onRequest = (request) => {
      const fields = request.split("\0");
      levels.set(fields[7], fields[6]);
      return fields.with(5, "1").join("\0");
    };
    const { fs, pool } = scouted(threads(), { first: 0, further: Infinity, onRequest });
    assert.equal((await whileReady(pool, () => walk(root, { fs }).toArray())).length, 201);
    // The root is the first of the 64.
    const looked = [...levels.values()].filter((level) => level === "-1");
    assert.deepEqual([levels.size, looked.length], [100, 63]);
  }));
