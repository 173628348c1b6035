/** Translates between the options and entries of `@std/fs/walk` and ours. */

import { sep } from "node:path";
import { fileURLToPath } from "node:url";
import type { Entry, FsAdapter, WalkError, WalkOptions as Options } from "../../mod.ts";
import { defaultAdapter } from "../adapters/detect.ts";
import { basename, join, normalize } from "../adapters/node_path.ts";
import { isUrl, PosixError } from "../core/errors.ts";
import { joinedPrefix, joinedRoot } from "./joined_root.ts";
import type { WalkEntry, WalkOptions } from "./std_types.ts";

export class Translation {
  /** The directory to walk. */
  readonly root: string;
  readonly fs: FsAdapter = defaultAdapter();
  /** The root as it was given, which is what `match` and `skip` are asked about. */
  readonly #named: string;
  readonly #given: WalkOptions;
  readonly #exts: string[] | undefined;
  /** What comes before `relativePath` in a path. */
  readonly #prefix: string;
  /** The real path of each followed link, by the path that it was walked as. */
  readonly #links = new Map<string, string>();

  constructor(root: string | URL, given: WalkOptions | undefined) {
    this.#named = isUrl(root) ? fileURLToPath(root.href) : root;
    this.root = joinedRoot(this.#named);
    this.#given = given ?? {};
    this.#exts = given?.exts?.map((ext) => ext[0] === "." ? ext : "." + ext);
    this.#prefix = joinedPrefix(this.root);
  }

  /** The options for our walk, or `undefined` where the original would touch nothing. */
  options(): Options<false> | undefined {
    const { maxDepth = Infinity, followSymlinks, skip } = this.#given;
    const depth = this.#skips(this.#named) ? 0 : Math.floor(maxDepth);
    if (maxDepth < 0 || (depth === 0 && !this.#wantsDir(this.#named))) return undefined;
    return {
      maxDepth: Number.isNaN(depth) ? Infinity : depth,
      followSymlinks: Boolean(followSymlinks),
      fs: followSymlinks ? this.#noticingLinks() : this.fs,
      exclude: skip && ((entry) => entry.type === "dir" && this.#skips(this.#pathOf(entry))),
      onError(error: WalkError) {
        // The original lets the runtime's own errors through, and callers test their class.
        throw error.cause instanceof PosixError ? error : error.cause;
      },
    };
  }

  /** Whether the original would have failed here: on a broken link that it was told to follow. */
  isBroken(entry: Entry): boolean {
    return entry.type === "symlink" && (entry.depth === 0 || Boolean(this.#given.followSymlinks));
  }

  /** The entry that the original gives for `entry`, if it gives one. */
  convert(entry: Entry): WalkEntry | undefined {
    const { includeFiles = true, includeSymlinks = true } = this.#given;
    const { type, depth } = entry;
    const path = depth === 0 ? normalize(this.root) : this.#pathOf(entry);
    // A followed link to a file keeps its own name and type, but counts as a file.
    const followed = type !== "dir" && this.#links.delete(entry.path) && depth > 0;
    const wanted = depth === 0 || type === "dir"
      ? this.#wantsDir(depth === 0 ? this.#named : path)
      : (type === "symlink" ? includeSymlinks : includeFiles) && this.#passes(path);
    if (!wanted) return undefined;
    return {
      path,
      name: depth === 0 || (type === "dir" && this.#links.size > 0) ? basename(path) : entry.name,
      isFile: type === "file" && !followed,
      isDirectory: type === "dir",
      isSymlink: type === "symlink" || followed,
    };
  }

  #wantsDir(path: string): boolean {
    return (this.#given.includeDirs ?? true) && this.#passes(path);
  }

  #skips(path: string): boolean {
    return this.#given.skip?.some((pattern) => path.match(pattern)) ?? false;
  }

  #passes(path: string): boolean {
    return (this.#exts?.some((ext) => path.endsWith(ext)) ?? true) &&
      (this.#given.match?.some((pattern) => path.match(pattern)) ?? true) && !this.#skips(path);
  }

  /** The path as the original writes it: below a followed link, from that link's real path. */
  #pathOf({ path, relativePath }: Entry): string {
    const start = path.length - relativePath.length;
    let end = this.#links.size > 0 ? relativePath.length : -1;
    for (; end > 0; end = relativePath.lastIndexOf("/", end - 1)) {
      const real = this.#links.get(path.slice(0, start + end));
      // The original applies `canonicalize: false` to the root's own children only.
      const kept = this.#given.canonicalize === false && relativePath.lastIndexOf("/", end - 1) < 0;
      if (real !== undefined && !kept) return join(real, relativePath.slice(end));
    }
    return this.#prefix + (sep === "/" ? relativePath : relativePath.replaceAll("/", sep));
  }

  /** A followed entry does not say that it was a link, so the adapter notes each one. */
  #noticingLinks(): FsAdapter {
    const { fs, root } = this;
    return {
      ...fs,
      stat: async (path, options) => {
        const own = await fs.stat(path, path === root ? options : undefined);
        if (own.type !== "symlink" || !options?.follow) return own;
        this.#links.set(path, await fs.realPath!(path));
        return await fs.stat(path, options);
      },
      statSync: (path, options) => {
        const own = fs.statSync!(path, path === root ? options : undefined);
        if (own.type !== "symlink" || !options?.follow) return own;
        this.#links.set(path, fs.realPathSync!(path));
        return fs.statSync!(path, options);
      },
    };
  }
}
