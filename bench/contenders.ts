/** Every walker in the benchmark. Each visits the whole tree and gives its count of entries. */

import type { DirWalkerOptions, WalkOptions } from "../mod.ts";

export type Run = (root: string) => number | Promise<number>;

/** Loads a contender. Nothing loads before that, so a fresh process pays for its own alone. */
type Loader = () => Promise<Run>;

/** For `@std/fs`, which may be out of reach, and klaw, which has no types. */
// deno-lint-ignore no-explicit-any
const load = (specifier: string): Promise<any> => import(specifier);

/** By name, as the peers are: resolving one is part of what a fresh process pays. */
const ours = (): Promise<typeof import("@x/dir-walker")> => import("@x/dir-walker");

async function count(entries: AsyncIterable<unknown>): Promise<number> {
  let total = 0;
  for await (const _ of entries) total++;
  return total;
}

const iterating = (options?: WalkOptions): Loader => async () => {
  const { walk } = await ours();
  return (root) => count(walk(root, options));
};

const collecting = (options?: WalkOptions): Loader => async () => {
  const { walk } = await ours();
  return async (root) => (await walk(root, options).toArray()).length;
};

const listening = (options?: DirWalkerOptions): Loader => async () => {
  const { DirWalker } = await ours();
  return async (root) => {
    const walker = new DirWalker(root, options);
    let total = 0;
    for (const type of ["file", "dir", "other"]) walker.addEventListener(type, () => void total++);
    await walker.done;
    return total;
  };
};

const fdir = (sync: boolean): Loader => async () => {
  const { fdir } = await import("fdir");
  return async (root) => {
    const crawler = new fdir().withFullPaths().withDirs().crawl(root);
    return (sync ? crawler.sync() : await crawler.withPromise()).length;
  };
};

const readdirp = (alwaysStat: boolean): Loader => async () => {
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
};

const GLOB = "**/*.{js,json}";

/** With links followed, the two count a loop differently. */
const UNFOLLOWED = { followSymbolicLinks: false };

const globbing = (pattern: string, options: object): Loader => async () => {
  const { globFiles } = await import("@x/dir-walker/glob");
  return async (cwd) => (await globFiles(pattern, { ...options, cwd })).length;
};

const tinyglobby = (options: object): Loader => async () => {
  const { glob } = await import("tinyglobby");
  return async (cwd) => (await glob(GLOB, { ...options, cwd })).length;
};

/** A walk with the rules of the file `name` in its root. */
const ignoring = (name: string): Loader => async () => {
  const { gitignore } = await import("@x/dir-walker/filters");
  return await iterating({ exclude: gitignore({ ignoreFiles: [name] }) })();
};

const FAST = { stats: false, readAhead: true };

export const CONTENDERS = {
  "for await walk()": iterating(),
  "walk().toArray()": collecting(),
  'order: "any"': collecting({ order: "any" }),
  "stats: true": iterating({ stats: true }),
  "stream: true": iterating({ stream: true }),
  "followSymlinks: true": iterating({ followSymlinks: true }),
  "walkSync": async () => {
    const { walkSync } = await ours();
    return (root) => walkSync(root).toArray().length;
  },
  "DirWalker": listening(),
  "DirWalker, fast": listening(FAST),
  "DirWalker, fast, concurrency": listening({ ...FAST, concurrency: 32 }),
  "compat/std-walk": async () => {
    const { walk } = await import("@x/dir-walker/compat/std-walk");
    return (root) => count(walk(root));
  },

  "fdir": fdir(false),
  "fdir sync": fdir(true),
  "@nodelib/fs.walk": async () => {
    const { walk } = await import("@nodelib/fs.walk");
    return (root) =>
      new Promise((resolve, reject) =>
        walk(root, (error, entries) => error ? reject(error) : resolve(entries.length + 1))
      );
  },
  "Bun.Glob": async () => {
    const glob = new (await load("bun")).Glob("**");
    return (cwd) => [...glob.scanSync({ cwd, dot: true, onlyFiles: false })].length + 1;
  },
  "lstatSync loop": async () => {
    const { lstatSync, readdirSync } = await import("node:fs");
    const visit = (path: string): number =>
      lstatSync(path).isDirectory()
        ? readdirSync(path).reduce((total, name) => total + visit(`${path}/${name}`), 1)
        : 1;
    return visit;
  },
  "readdirp": readdirp(false),
  "readdirp alwaysStat": readdirp(true),
  "klaw": async () => {
    const { default: klaw } = await load("klaw");
    return (root) => count(klaw(root, { preserveSymlinks: true }));
  },
  "@std/fs walk": async () => {
    const { walk } = await load("@std/fs/walk");
    return (root) => count(walk(root));
  },

  "globFiles": globbing(GLOB, {}),
  "tinyglobby": tinyglobby({}),
  "globFiles, no links": globbing(GLOB, UNFOLLOWED),
  "tinyglobby, no links": tinyglobby(UNFOLLOWED),
  "globFiles gitignore": globbing("**", { ...UNFOLLOWED, gitignore: true }),
  "globby gitignore": async () => {
    const { globby } = await import("globby");
    return async (cwd) => (await globby("**", { ...UNFOLLOWED, gitignore: true, cwd })).length;
  },
  "trivial exclude": iterating({ exclude: ({ name }) => name === ".git" }),
  "240 rules": ignoring("rules-240"),
  "10,000 rules": ignoring("rules-10000"),
} satisfies Record<string, Loader>;

export type Name = keyof typeof CONTENDERS;
