// Random trees, delays, faults and control calls, against a reference model of the contract.
import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import fc from "fast-check";
import { DirWalker, walk, walkSync } from "../../mod.ts";
import { memoryAdapter } from "../../src/adapters/memory.ts";
import { assertClosed, inTime } from "../support/grace.ts";
import { sleep, test, turn, until } from "../support/runtime.ts";
import { trees, withTree, write } from "../support/trees.ts";
import { describe, eventsOf, fault, twins, TYPES } from "../support/walks.ts";
import { ACCESSES, scouted, threads } from "../support/workers.ts";

// What an entry does follows from its name.
const NAMES = ["a", "b", "c", "d", "hidden", "excluded", "locked", "halfway", "gone", "unknown"];
const last = (path) => path.split("/").at(-1);
const join = (path, name) => path === "." ? name : `${path}/${name}`;

const OPTIONS = fc.record({
  stats: fc.boolean(),
  readAhead: fc.boolean(),
  stream: fc.boolean(),
  sort: fc.boolean(),
  maxDepth: fc.constantFrom(undefined, undefined, 0, 2, 3),
  minDepth: fc.constantFrom(undefined, undefined, 2),
  include: fc.constantFrom(undefined, ({ name }) => name !== "hidden"),
  exclude: fc.constantFrom(undefined, ({ name }) => name === "excluded"),
});

/** The events of a walk. `calls[n]` are the controls made once `n` events had been dispatched. */
function model(tree, options, calls = []) {
  const { maxDepth = Infinity, minDepth = 0, include = () => true, exclude = () => false } =
    options;
  const events = [];
  const reportedDirs = [];
  let ignoreNext = false;
  let cut;
  let ended = false;
  const control = (fresh) => {
    let ignored = fresh && ignoreNext ? fresh : undefined;
    let skipped;
    if (fresh) ignoreNext = false;
    for (const { call, atOnce } of calls[events.length] ?? []) {
      if (call === "ignore" && fresh && atOnce) ignored = fresh;
      else if (call === "ignore") ignoreNext = true;
      else if (call === "keepon") ignored = ignoreNext = undefined;
      else if (call === "skip") skipped = reportedDirs.at(-1);
      else if (call === "end") ended = true;
    }
    cut = skipped ?? ignored;
  };
  const emit = (event, fresh = undefined) => {
    if (ended) return;
    events.push(event);
    control(fresh);
  };
  const visit = (node, path, depth) => {
    const entry = { name: last(path) };
    if ((depth > 0 && exclude(entry)) || (options.stats && entry.name === "gone")) return;
    const reported = depth >= minDepth && include(entry);
    if (typeof node === "string") return reported && emit(`file ${path}`);
    if (reported) {
      reportedDirs.push(path);
      emit(`dir ${path}`, path);
    }
    if (depth < maxDepth && entry.name !== "gone") {
      let names = entry.name === "locked" ? [] : Object.keys(node);
      if (entry.name === "halfway") names = names.slice(0, 2);
      for (const name of options.sort ? names.sort() : names) {
        if (!cut) visit(node[name], join(path, name), depth + 1);
      }
      const code = { locked: "EACCES", halfway: "EIO" }[entry.name];
      if (code && !cut) emit(`error ${code} ${path}`);
    }
    if (reported) emit(`pop ${reportedDirs.pop()}`);
  };
  control();
  visit(tree, ".", 0);
  return [...events, ended ? "end cut" : "end"];
}

/** The tree with its faults. `onCall` hears of each call, and may return a promise to delay it. */
function faulty(tree, onCall = () => {}) {
  const memory = memoryAdapter(tree);
  const state = { open: 0 };
  const sync = {
    stat(path) {
      if (last(path) === "gone") throw fault("ENOENT");
      return memory.statSync(path);
    },
    readDir(path, options, pull = (_, result) => result()) {
      if (last(path) === "gone") throw fault("ENOENT");
      if (last(path) === "locked") throw fault("EACCES");
      const broken = last(path) === "halfway";
      const left = memory.readDirSync(path).slice(0, broken ? 2 : Infinity)
        .map((entry) => entry.name === "unknown" ? { ...entry, type: "unknown" } : entry);
      if (!broken && !options?.stream) return left;
      state.open++;
      let closed = false;
      const close = () => {
        assert.ok(!closed, `${path} is closed twice`);
        closed = true;
        state.open--;
        return { done: true };
      };
      const next = () => {
        if (left.length > 0) return { done: false, value: left.splice(0, 2) };
        if (broken) throw fault("EIO");
        return close();
      };
      return { [Symbol.iterator]: () => ({ next: () => pull(path, next), return: close }) };
    },
  };
  const later = (op) => async (path, result) => {
    await onCall(op, path);
    return result();
  };
  const fs = {
    ...twins(sync),
    stat: (path) => later("stat")(path, () => sync.stat(path)),
    readDir: (path, options) =>
      later("readDir")(path, () => sync.readDir(path, options, later("pull"))),
  };
  return { fs, state };
}

const delayer = (delays) => {
  let calls = 0;
  return async () => {
    for (let turns = delays[calls++ % delays.length]; turns > 0; turns--) await turn();
  };
};
const DELAYS = fc.array(fc.integer({ min: 0, max: 3 }), { minLength: 1, maxLength: 7 });

const CALL = fc.oneof(
  { weight: 30, arbitrary: fc.constantFrom("pause", "resume", "step", "step", "ignore", "keepon") },
  { weight: 3, arbitrary: fc.constant("skip") },
  { weight: 1, arbitrary: fc.constant("end") },
);
const BURST = fc.oneof(fc.constant([]), fc.array(CALL, { maxLength: 3 }));
const BURSTS = fc.array(BURST, { maxLength: 40, size: "max" });

test("DirWalker matches the model under any control calls", async () => {
  const property = async (tree, options, delays, inListeners, inTimers) => {
    const events = [];
    const calls = [];
    const steps = [];
    const violations = [];
    let owed = 0;
    let openAtEnd;
    const delay = delayer(delays);
    const { fs, state } = faulty(tree, (op, path) => {
      const still = walker.state === "paused" && owed === 0;
      if (still || walker.state === "ended") violations.push(`${op} ${path} while ${walker.state}`);
      if (op === "readDir" && last(path) === "excluded" && options.exclude) violations.push(path);
      const reportsAll = !options.include && !options.minDepth;
      if (op === "readDir" && !options.readAhead && reportsAll && events.at(-1) !== `dir ${path}`) {
        violations.push(`${path} is opened after ${events.at(-1)}`);
      }
      return delay();
    });
    const walker = new DirWalker(".", { ...options, fs });
    const perform = (burst, inListener) => {
      for (const call of burst ?? []) {
        const { state } = walker;
        if (state !== "ended") {
          (calls[events.length] ??= []).push({ call, atOnce: inListener || state === "paused" });
        }
        const result = walker[call]();
        if (call !== "step") continue;
        steps.push([result, state === "paused" ? events.length + owed++ : -1]);
      }
    };
    for (const type of TYPES) {
      walker.addEventListener(type, (event) => {
        if (walker.state === "paused" && owed === 0) violations.push(`${type} while paused`);
        if (type === "end") openAtEnd = state.open;
        owed = Math.max(0, owed - 1);
        events.push(describe(event));
        perform(inListeners[events.length], true);
      });
    }
    for (let i = 0; walker.state !== "ended"; i++) {
      perform(inTimers[i] ?? ["resume"], false);
      await turn();
    }
    await walker.done;

    assert.deepEqual(events, model(tree, options, calls));
    assert.deepEqual(violations, []);
    for (const [promise, index] of steps) {
      const event = await promise;
      assert.equal(event && describe(event), events[index]);
    }
    assertClosed(openAtEnd);
  };
  await fc.assert(
    fc.asyncProperty(trees(NAMES), OPTIONS, DELAYS, BURSTS, BURSTS, inTime(property)),
    { seed: 1, numRuns: 1500 },
  );
});

test("walk and walkSync match the model in every order", async () => {
  const orders = fc.constantFrom("pre", "post", "any");
  const property = async (tree, options, order, delays) => {
    const dropped = order === "post" ? "dir" : "pop";
    const expected = model(tree, options).slice(0, -1)
      .filter((event) => !event.startsWith(dropped)).map((event) => event.replace(/^pop/, "dir"));
    for (const frontEnd of [walk, walkSync]) {
      const { fs, state } = faulty(tree, delayer(delays));
      const seen = [];
      const onError = (detail) => seen.push(describe({ type: "error", detail }));
      for await (const { type, path } of frontEnd(".", { ...options, order, fs, onError })) {
        seen.push(`${type} ${path}`);
      }
      if (order === "any") assert.deepEqual(seen.toSorted(), expected.toSorted());
      else assert.deepEqual(seen, expected);
      assertClosed(state.open);
    }
  };
  await fc.assert(fc.asyncProperty(trees(NAMES), OPTIONS, orders, DELAYS, inTime(property)), {
    seed: 2,
    numRuns: 400,
  });
});

test("in any order, nothing comes from a directory once it is ignored or skipped", async () => {
  const property = async (tree, stream, delays, picks) => {
    const { fs, state } = faulty(tree, delayer(delays));
    const entries = walk(".", { fs, stream, order: "any", onError() {} });
    const seen = [];
    const cut = [];
    const inside = (path) => cut.some((dir) => dir === "." || path.startsWith(dir + "/"));
    for await (const { path, type } of entries) {
      assert.ok(!inside(path), path);
      const call = picks[seen.push(path)];
      if (call) entries[call]();
      if (call && type === "dir") cut.push(path);
      else if (call === "skip") cut.push(path.split("/").slice(0, -1).join("/") || ".");
    }
    const all = walkSync(".", { fs, onError() {} }).toArray().map(({ path }) => path);
    assert.deepEqual(all.filter((path) => !inside(path) && !seen.includes(path)), []);
    await sleep(0);
    assertClosed(state.open);
  };
  const picks = fc.array(fc.constantFrom("", "", "", "", "ignore", "skip"), { minLength: 20 });
  await fc.assert(fc.asyncProperty(trees(NAMES), fc.boolean(), DELAYS, picks, inTime(property)), {
    seed: 3,
    numRuns: 200,
  });
});

test("with concurrency, listeners that finish late, out of order or fail lose nothing", async () => {
  const limits = fc.constantFrom(1, 2, 4, Infinity);
  const listened = fc.subarray(["dir", "pop", "error"]);
  const failing = fc.option(fc.nat(30), { freq: 2 });
  const property = async (tree, given, concurrency, slowTypes, delays, waits, failAt) => {
    const options = { ...given, sort: true };
    const expected = model(tree, options);
    const { fs, state } = faulty(tree, delayer(delays));
    const walker = new DirWalker(".", { ...options, fs, concurrency });
    const events = [];
    const unfinished = new Set();
    const violations = [];
    /** Each checkpoint, with the index of the first event that a resumed walk must give. */
    const checkpoints = [];
    const wait = delayer(waits);
    let failed = Infinity;
    const note = () =>
      checkpoints.push([walker.checkpoint(), Math.min(events.length, failed, ...unfinished)]);
    for (const type of TYPES) {
      walker.addEventListener(type, (event) => {
        const index = events.push(describe(event)) - 1;
        const earlier = [...unfinished].map((at) => events[at]);
        const inside = (other) =>
          event.detail.path === "." || other.includes(` ${event.detail.path}/`);
        const blocked = earlier.length >= concurrency ||
          earlier.some((other) =>
            type === "end" || other.startsWith("dir") || (type === "pop" && inside(other))
          );
        if (blocked) violations.push(`${events[index]} during ${earlier}`);
        if (type !== "file" && !slowTypes.includes(type)) return;
        unfinished.add(index);
        return wait().then(() => {
          note();
          unfinished.delete(index);
          if (index === failAt) throw (failed = index, "failed");
        });
      });
    }
    const outcome = await walker.done.catch((reason) => reason);
    note();

    const openAtEnd = state.open;
    assert.deepEqual([violations, unfinished.size], [[], 0]);
    if (failed === Infinity) assert.deepEqual(events, expected);
    else {
      assert.deepEqual([outcome, events.at(-1)], ["failed", "end cut"]);
      assert.deepEqual(events.slice(0, -1), expected.slice(0, events.length - 1));
    }
    for (const at of new Set([0, checkpoints.length >> 1, checkpoints.length - 1])) {
      const [resumeFrom, first] = checkpoints[at];
      const rest = await eventsOf(new DirWalker(".", { ...options, fs, resumeFrom }));
      assert.deepEqual(rest, expected.slice(-rest.length));
      assert.ok(rest.length >= expected.length - first, `${expected[first]} is lost`);
    }
    assertClosed(openAtEnd);
  };
  const inputs = [trees(NAMES), OPTIONS, limits, listened, DELAYS, DELAYS, failing];
  await fc.assert(fc.asyncProperty(...inputs, inTime(property)), { seed: 4, numRuns: 400 });
});

/** `node` with its names in the order that `events` came to them, since a disk has its own. */
function inOrderOf(events, node, path = ".") {
  if (typeof node === "string") return node;
  const rank = (name) =>
    events.findIndex((event) => `${event}/`.includes(` ${join(path, name)}/`)) >>> 0;
  const names = Object.keys(node).sort((a, b) => rank(a) - rank(b));
  return Object.fromEntries(
    names.map((name) => [name, inOrderOf(events, node[name], join(path, name))]),
  );
}

test("runs that real workers read match the model, wherever they stop", async () => {
  const names = ["a", "b", "c", "d", "e", "hidden", "excluded"];
  const quotas = fc.array(fc.constantFrom(1, 6, 12, 2048), { minLength: 1, maxLength: 4 });
  for (const access of ACCESSES) {
    let left = [];
    // A small quota makes a worker hand back part of its run.
    const onRequest = (request) => {
      const fields = request.split("\0");
      left.push(fields[5] = left.shift() ?? 1);
      return fields.join("\0");
    };
    const { fs, pool, state } = scouted(threads(), { first: 0, access, onRequest });
    const release = pool.retain();
    const property = async (root, tree, options, bursts, quota) => {
      left = [...quota];
      rmSync(root, { recursive: true, force: true });
      write(root, tree);
      pool.demand(1, true);
      await until(() => pool.ready > 0);
      const walker = new DirWalker(root, { ...options, fs });
      const events = [];
      const calls = [[]];
      for (const type of TYPES) {
        walker.addEventListener(type, (event) => {
          events.push(describe(event).replace(`${root}/`, "").replace(root, "."));
          if (type === "end") return;
          const burst = (bursts[events.length] ?? []).filter((call) => !/pause|step/.test(call));
          const last = burst.includes("end") ? burst.indexOf("end") : Infinity;
          calls[events.length] = burst.slice(0, last + 1).map((call) => ({ call, atOnce: true }));
          for (const call of burst) walker[call]();
        });
      }
      await walker.done;
      assert.deepEqual(events, model(inOrderOf(events, tree), options, calls));
    };
    try {
      await withTree({}, (top) =>
        fc.assert(
          fc.asyncProperty(
            fc.constant(`${top}/root`),
            trees(names),
            OPTIONS,
            BURSTS,
            quotas,
            property,
          ),
          { seed: 5, numRuns: 500 },
        ), "memory");
    } finally {
      await release();
    }
    assert.ok(state.requests > 100, `${access}: only ${state.requests} requests reached a worker`);
  }
});
