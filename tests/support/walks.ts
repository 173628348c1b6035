import assert from "node:assert/strict";
import { DirWalker, walk, walkSync } from "../../mod.ts";

export const TYPES = ["file", "dir", "pop", "other", "error", "end"];

export function describe({ type, detail }) {
  if (type === "end") return detail.complete ? "end" : "end cut";
  return type === "error" ? `error ${detail.code} ${detail.path}` : `${type} ${detail.path}`;
}

/** The events so far, as a list that grows. */
export function record(walker, types = TYPES) {
  const events = [];
  for (const type of types) walker.addEventListener(type, (event) => events.push(describe(event)));
  return events;
}

export async function eventsOf(walker) {
  const events = record(walker);
  await walker.done;
  return events;
}

export const fault = (code) => Object.assign(new Error(`injected ${code}`), { code });

/** An adapter that notes each directory that it opens, and each call. */
export function recording(inner) {
  const fs = { ...inner, opened: [], calls: 0 };
  for (const method of ["readDir", "readDirSync", "stat", "statSync"]) {
    fs[method] = (path, options) => {
      fs.calls++;
      if (method.startsWith("readDir")) fs.opened.push(path);
      return inner[method](path, options);
    };
  }
  return fs;
}

/** An adapter whose sync and async methods both come from the sync ones in `methods`. */
export function twins(methods) {
  const fs = {};
  for (const [name, method] of Object.entries(methods)) {
    fs[`${name}Sync`] = method;
    fs[name] = (...args) => new Promise((resolve) => resolve(method(...args)));
  }
  return fs;
}

/** `inner`, except that a call fails with `code` where `refused(method, path)` holds. */
export function refusing(inner, refused, code = "EACCES") {
  const guarded = (method) => [method, (path) => {
    if (refused(method, path)) throw fault(code);
    return inner[`${method}Sync`](path);
  }];
  return twins(Object.fromEntries(["readDir", "stat", "readFile"].map(guarded)));
}

/** A sorted walk that has just given the entry at `relativePath`. */
export function upTo(relativePath, root, options) {
  const entries = walkSync(root, { sort: true, ...options });
  while (entries.next().value.relativePath !== relativePath);
  return entries;
}

/** A walk that has given 4,000 entries of `root`, and keeps its workers running until it is ended. */
export async function largeWalkUnderWay(root) {
  const entries = walk(root, { stats: true });
  for (let i = 0; i < 4000; i++) await entries.next();
  await new Promise((resolve) => setTimeout(resolve, 100));
  return entries;
}

/** Every way to walk. Each calls `seen` with each entry and error. */
export const FRONT_ENDS = {
  async DirWalker(root, options, seen) {
    const walker = new DirWalker(root, options);
    for (const type of ["file", "dir", "other", "error"]) {
      walker.addEventListener(type, ({ detail }) => seen(detail));
    }
    await walker.done;
  },
  async walk(root, options, seen) {
    for await (const entry of walk(root, { ...options, onError: seen })) seen(entry);
  },
  walkSync(root, options, seen) {
    for (const entry of walkSync(root, { ...options, onError: seen })) seen(entry);
  },
};

/** A sorted walk's entries and errors, after checking that every front end gives the same. */
export async function everyWay(root, options = {}) {
  let first;
  const short = (path) => path === root ? "." : path.replace(`${root}/`, "");
  for (const [name, frontEnd] of Object.entries(FRONT_ENDS)) {
    for (const stream of [false, true]) {
      const seen = [];
      await frontEnd(
        root,
        { sort: true, stats: false, stream, ...options },
        (item) => seen.push(`${item.code ?? item.type} ${short(item.path)}`),
      );
      assert.deepEqual(seen, first ??= seen, `${name} with stream: ${stream} differs`);
    }
  }
  return first;
}

export const pathsOf = (entries) => entries.map((entry) => entry.relativePath);
