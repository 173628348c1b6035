// Everything that is scarce at once: descriptors, slots for open listings and the caller's patience.
import assert from "node:assert/strict";
import fc from "fast-check";
import { DirWalker, walk, walkSync } from "../../mod.ts";
import { gitignore } from "../../src/filters/mod.ts";
import { assertClosed, inTime } from "../support/grace.ts";
import { sleep, test, until } from "../support/runtime.ts";
import { scarce } from "../support/scarce.ts";
import { GIT, many, trees } from "../support/trees.ts";
import { eventsOf } from "../support/walks.ts";

// What an entry does follows from its name: see scarce.ts. An ignore file names `x`.
const NAMES = ["a", "b", "x", ".gitignore", "big", "locked", "halfway", "unknown", "skip", "prune"];

const LEVEL = fc.record({
  before: trees(NAMES, fc.constant("x"), 1),
  extra: fc.constantFrom({}, {}, {}, { ".git": GIT }, many(20, () => many(3))),
  down: fc.constantFrom("down", "down", "big"),
});

/** A way down that can be longer than there are slots for open listings, with a name left at each. */
const TREES = fc.array(LEVEL, { maxLength: 22, size: "max" }).map((levels) =>
  levels.reduce(
    (below, { before: { skip: _, ...before }, extra, down }) => (
      { ...before, ...extra, [down]: below, z: "" }
    ),
    {},
  )
);

const OPTIONS = fc.record({
  stats: fc.boolean(),
  readAhead: fc.constantFrom(true, true, false),
  stream: fc.boolean(),
  sort: fc.constantFrom(false, false, true),
  order: fc.constantFrom("pre", "any"),
  ignores: fc.boolean(),
});

const SYSTEM = fc.record({
  free: fc.constantFrom(1, 2, 3, 6, 18, Infinity, Infinity),
  streamsUnasked: fc.constantFrom("never", "always", "sometimes"),
  opensLate: fc.boolean(),
  delays: fc.array(fc.nat(3), { minLength: 1, maxLength: 7 }),
});

function model(node, path, options, ignoring = false, seen = []) {
  const name = path.split("/").at(-1);
  const isDir = typeof node !== "string";
  seen.push(`${isDir ? "dir" : "file"} ${path}`);
  if (!isDir || name === "prune" || (name === "skip" && options.order === "pre")) return seen;
  const names = Object.keys(node).slice(0, { locked: 0, halfway: 3 }[name]);
  const inside = (ignoring && !node[".git"]) || node[".gitignore"] === "x";
  for (const child of options.sort ? names.sort() : names) {
    if (options.ignores && (child === ".git" || (inside && child === "x"))) continue;
    model(node[child], `${path}/${child}`, options, inside, seen);
    if (child === "skip" && node.skip === "x" && options.order === "pre") return seen;
  }
  const code = { locked: "EACCES", halfway: "EIO" }[name];
  if (code) seen.push(`${code} ${path}`);
  return seen;
}

/** Walks until `most` entries and errors have come. If it can, it then resumes from there. */
async function check(frontEnd, tree, options, system, most) {
  const { ignores, ...given } = options;
  const seen = [];
  const onError = ({ code, path }) => seen.push(`${code} ${path}`);
  const exclude = ignores ? gitignore() : undefined;
  const ordered = options.order === "pre";
  let openAtEnd = 0;
  const leg = async (resumeFrom, most) => {
    const { fs, state } = scarce(tree, system, options.stream ? 16 : Infinity);
    const entries = frontEnd("/top", { ...given, fs, exclude, onError, resumeFrom });
    let cut = false;
    for await (const { type, name, path } of entries) {
      if (name === "prune") entries.ignore();
      if (name === "skip" && ordered) entries.skip();
      if ((cut = seen.push(`${type} ${path}`) >= most)) break;
    }
    state.ended = true;
    openAtEnd += state.open;
    await state.quiet();
    assert.deepEqual([state.violations, state.open], [[], 0]);
    return cut && ordered && options.sort ? leg(entries.checkpoint(), Infinity) : cut;
  };
  const cut = await leg(undefined, most);

  const expected = model(tree, "/top", options);
  if (ordered) assert.deepEqual(seen, expected.slice(0, cut ? seen.length : Infinity));
  else if (!cut) assert.deepEqual(seen.toSorted(), expected.toSorted());
  return openAtEnd;
}

const MOST = fc.oneof(fc.constant(Infinity), fc.integer({ min: 1, max: 100 }));

test("under every shortage at once, a walk is whole and closes all that it opens", () => {
  const property = async (sync, tree, options, system, most) => {
    const frontEnd = sync ? walkSync : walk;
    assertClosed(await check(frontEnd, tree, options, { ...system }, most));
  };
  const sync = fc.constantFrom(false, false, false, true);
  return fc.assert(fc.asyncProperty(sync, TREES, OPTIONS, SYSTEM, MOST, inTime(property)), {
    seed: 1,
    numRuns: 300,
  });
});

test("walks that share too few descriptors are all whole, and do not undo each other", () => {
  const property = async (walks, system, free) => {
    const shared = { ...system, free };
    await Promise.all(
      walks.map(([tree, options, most]) =>
        check(walk, tree, { ...options, ignores: true }, shared, most)
      ),
    );
  };
  const walks = fc.array(fc.tuple(TREES, OPTIONS, MOST), { minLength: 2, maxLength: 4 });
  return fc.assert(fc.asyncProperty(walks, SYSTEM, fc.constantFrom(1, 1, 2, 3), property), {
    seed: 2,
    numRuns: 80,
    endOnFailure: true,
  });
});

test("a listing that has failed is waited for until it is closed", async () => {
  const system = { free: 1, streamsUnasked: "never", opensLate: false, delays: [0] };
  const { fs } = scarce({ halfway: {}, a: {} }, system, Infinity);
  // The walk is paused as its read fails, so it does not get to close the listing.
  const readDir = async (path) => {
    const source = (await fs.readDir(path))[Symbol.asyncIterator]();
    return {
      [Symbol.asyncIterator]: () => ({ ...source, next: () => (holder.pause(), source.next()) }),
    };
  };
  const holder = new DirWalker("/top/halfway", { fs: { ...fs, readDir } });
  const events = eventsOf(holder);
  await until(() => holder.state === "paused");
  await sleep(1);
  const other = walk("/top/a", { fs }).toArray().catch((error) => error);
  await sleep(50);
  holder.resume();
  assert.equal((await other).length, 1);
  assert.equal((await events)[1], "error EIO /top/halfway");
});
