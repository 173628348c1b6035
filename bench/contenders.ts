/** Every walker in the benchmark. Each visits the whole tree and gives its count of entries. */

import { promises, readdirSync } from "node:fs";
import { DirWalker, type DirWalkerOptions, walk, walkSync } from "../mod.ts";

export type Run = (root: string) => number | Promise<number>;

/** Loads a contender. Peers load on demand, so that each run needs only its own permissions. */
type Loader = () => Run | Promise<Run>;

/** For `@std/fs`, which may be out of reach, and klaw, which has no types. */
// deno-lint-ignore no-explicit-any
const load = (specifier: string): Promise<any> => import(specifier);

async function count(entries: AsyncIterable<unknown>): Promise<number> {
  let total = 0;
  for await (const _ of entries) total++;
  return total;
}

const events = (options?: DirWalkerOptions): Run => async (root) => {
  const walker = new DirWalker(root, options);
  let total = 0;
  for (const type of ["file", "dir", "other"]) walker.addEventListener(type, () => void total++);
  await walker.done;
  return total;
};

async function fdir(sync: boolean): Promise<Run> {
  const { fdir } = await import("fdir");
  return async (root) => {
    const crawler = new fdir().withFullPaths().withDirs().crawl(root);
    return (sync ? crawler.sync() : await crawler.withPromise()).length;
  };
}

async function readdirp(alwaysStat: boolean): Promise<Run> {
  const { readdirp } = await import("readdirp");
  return async (root) => {
    const total = await count(readdirp(root, {
      type: "all",
      alwaysStat,
      lstat: true,
      // Left alone it would enter linked directories. It still reports the links.
      directoryFilter: (entry) => !(entry.stats ?? entry.dirent)!.isSymbolicLink(),
    }));
    return total + 1;
  };
}

async function bunGlob(sync: boolean): Promise<Run> {
  const { Glob } = await load("bun");
  return async (cwd) => {
    const options = { cwd, dot: true, onlyFiles: false };
    const glob = new Glob("**");
    return (sync ? [...glob.scanSync(options)].length : await count(glob.scan(options))) + 1;
  };
}

const RECURSIVE = { recursive: true, withFileTypes: true } as const;
const FILES = (entry: { type: string }): boolean => entry.type === "file";
const GLOB = "**/*.{js,json}";

export const CONTENDERS = {
  "walk().toArray()": () => async (root) => (await walk(root).toArray()).length,
  'order: "any"': () => async (root) => (await walk(root, { order: "any" }).toArray()).length,
  "for await walk()": () => (root) => count(walk(root)),
  "stats: true": () => (root) => count(walk(root, { stats: true })),
  "stream: true": () => (root) => count(walk(root, { stream: true })),
  "walkSync": () => (root) => walkSync(root).toArray().length,
  "DirWalker": () => events(),
  "DirWalker, fast": () => events({ stats: false, readAhead: true }),
  "compat/std-walk": async () => {
    const { walk } = await import("../src/compat/std_walk.ts");
    return (root) => count(walk(root));
  },

  "fdir": () => fdir(false),
  "fdir sync": () => fdir(true),
  "@nodelib/fs.walk": async () => {
    const { walk } = await import("@nodelib/fs.walk");
    return (root) =>
      new Promise((resolve, reject) =>
        walk(root, (error, entries) => error ? reject(error) : resolve(entries.length + 1))
      );
  },
  "tinyglobby": async () => {
    const { glob } = await import("tinyglobby");
    return async (cwd) =>
      (await glob("**", { cwd, dot: true, onlyFiles: false, followSymbolicLinks: false })).length +
      1;
  },
  "readdir recursive": () => async (root) => (await promises.readdir(root, RECURSIVE)).length + 1,
  "readdirSync recursive": () => (root) => readdirSync(root, RECURSIVE).length + 1,
  "Bun.Glob": () => bunGlob(false),
  "Bun.Glob sync": () => bunGlob(true),
  "readdirp": () => readdirp(false),
  "readdirp alwaysStat": () => readdirp(true),
  "klaw": async () => {
    const { default: klaw } = await load("klaw");
    return (root) => count(klaw(root, { preserveSymlinks: true }));
  },
  "@std/fs walk": async () => {
    const { walk } = await load("@std/fs/walk");
    return (root) => count(walk(root));
  },

  "gitignore()": async () => {
    const { gitignore } = await import("../src/filters/mod.ts");
    return async (root) =>
      (await walk(root, { exclude: gitignore(), include: FILES }).toArray()).length;
  },
  "globby gitignore": async () => {
    const { globby } = await import("globby");
    const options = { gitignore: true, dot: true, followSymbolicLinks: false, ignore: [".git"] };
    return async (cwd) => (await globby("**", { ...options, cwd })).length;
  },
  "glob()": async () => {
    const { glob } = await import("../src/filters/mod.ts");
    return async (root) =>
      (await walk(root, { include: glob(GLOB) }).toArray()).filter(FILES).length;
  },
  "tinyglobby glob": async () => {
    const { glob } = await import("tinyglobby");
    return async (cwd) =>
      (await glob(GLOB, { cwd, dot: true, expandDirectories: false, followSymbolicLinks: false }))
        .length;
  },
} satisfies Record<string, Loader>;

export type Name = keyof typeof CONTENDERS;
