/** Turns a search into walks: one from each base, with all the patterns that reach it. */

import { defaultAdapter } from "../adapters/detect.ts";
import { workingDirectory } from "../adapters/host.ts";
import { resolve } from "../adapters/node_path.ts";
import { handle, isGone, PosixError, show, walkError } from "../core/errors.ts";
import { inodeOf } from "../core/loops.ts";
import { Paths } from "../core/paths.ts";
import type { Entry } from "../entry.ts";
import { gitignore } from "../filters/gitignore.ts";
import type { FsAdapter } from "../fs_adapter.ts";
import type { WalkOptions } from "../options.ts";
import type { TreeRule } from "../rule.ts";
import { WalkError } from "../walk_error.ts";
import { ACTION, checked } from "./check.ts";
import { compile, type Scopes } from "./compile.ts";
import type { GlobFilesOptions } from "./options.ts";
import { driveOf, isAbsolute, NEEDS_HOME, type Place, Places } from "./places.ts";

/** One walk of a search, and where its entries go. */
export interface Leg {
  readonly root: string;
  readonly options: WalkOptions;
  take(entries: readonly Entry[]): void;
}

/** A directory on the way down to the bases. */
interface Stop extends Scopes {
  readonly place: Place;
  /** A pattern matches the directory itself. */
  readonly matched: boolean;
}

export class Search {
  readonly #patterns: readonly string[];
  readonly #options: GlobFilesOptions;
  readonly #fs: FsAdapter;
  readonly #cwd: Paths;
  readonly #git: TreeRule[];
  readonly #found: string[] = [];
  /** Links are followed by default, unless the adapter has no way to tell a loop. */
  #follows = true;
  /** Whether a result has shown that `cwd` is there. */
  #foundInside = false;

  /** Throws if an option is wrong. */
  constructor(patterns: string | readonly string[], given: unknown) {
    const options = this.#options = checked(given);
    this.#patterns = [patterns].flat();
    this.#fs = options.fs ?? defaultAdapter();
    this.#cwd = new Paths(options.cwd || ".", this.#fs.separator, ACTION);
    const git = options.gitignore;
    this.#git = git ? [gitignore(git === true ? undefined : git)] : [];
  }

  /** The working directory, if it is needed and known. Only an adapter can say where its own is. */
  home<Method extends "realPath" | "realPathSync">(
    method: Method,
  ): string | undefined | ReturnType<NonNullable<FsAdapter[Method]>> {
    if (isAbsolute(this.#cwd)) return undefined;
    const drive = driveOf(this.#cwd);
    if (this.#options.fs) return this.#fs[method]?.(drive || ".") as never;
    return drive ? resolve(workingDirectory(), drive) : workingDirectory();
  }

  /** The result of a search whose {@linkcode home} has failed, and so has nowhere to start. */
  homeless(cause: unknown): string[] {
    const cwd = { path: this.#cwd.root, relativePath: "", depth: 0 };
    this.#report(walkError("find the absolute path of", cwd, cause));
    return [];
  }

  /** The walks to make, in turn. Throws before the first if a pattern is wrong. */
  *walks(home: string | undefined): Generator<Leg, void> {
    if (home !== undefined && typeof home !== "string") {
      throw new TypeError(`${ACTION}: the adapter gave ${show(home)} as a real path`);
    }
    const places = new Places(this.#cwd, home);
    const { absolute, signal } = this.#options;
    if (absolute && !places.absolute) throw new TypeError(`${ACTION}: absolute ${NEEDS_HOME}`);
    const stops: Stop[] = [{
      ...compile(this.#patterns, this.#options, places),
      place: [],
      matched: false,
    }];
    signal?.throwIfAborted();

    // A sandbox may allow the bases alone.
    let checks = this.#fs.canRead?.(places.pathOf(places.cwd)) ?? true;
    // Only a stat shows whether such an adapter can tell a loop.
    if (checks && !this.#fs.realPath) {
      yield this.#cwdLeg(places);
      checks = false;
    }
    for (let stop; (stop = stops.pop()) !== undefined;) {
      const { place, include, exclude, matched } = stop;
      if (matched && this.#wantsDirs) yield* this.#leg(place, undefined, places);
      if (place.length > 0 && this.#isBase(stop, places)) {
        yield* this.#leg(place, stop, places);
        continue;
      }
      for (const name of include.names!.toReversed()) {
        if (exclude.matches(name, "dir")) continue;
        stops.push({
          place: [...place, name],
          include: include.inside(name),
          exclude: exclude.inside(name),
          matched: include.matches(name, "dir"),
        });
      }
    }
    if (checks && !this.#foundInside) yield this.#cwdLeg(places);
  }

  result(): string[] {
    return this.#found.sort();
  }

  /** Whether a walk has to start here, and not further down. */
  #isBase({ place, include }: Stop, places: Places): boolean {
    // Outside a repository, ignore files count from where a walk starts.
    if (this.#git.length > 0 && places.relative(place) === "") return true;
    return include.names === undefined ||
      include.frontier.finals.some(({ goal }) => goal.types === undefined);
  }

  get #wantsDirs(): boolean {
    return Boolean(this.#options.onlyDirectories) || this.#options.onlyFiles === false;
  }

  #cwdLeg(places: Places): Leg {
    const { fs, signal, onError } = this.#options;
    const take = ([cwd]: readonly Entry[]): void => {
      if (cwd === undefined) return;
      if (cwd.type !== "dir") this.#report(walkError("search", cwd, new PosixError("ENOTDIR")));
      this.#follows = Boolean(inodeOf(cwd.stat!) || this.#fs.realPath);
    };
    const options = { fs, signal, onError, maxDepth: 0, stats: true };
    return { root: places.pathOf(places.cwd), options, take };
  }

  /** The walk that gives what matches inside `place`, or with no rules, that directory itself. */
  *#leg(place: Place, rules: Stop | undefined, places: Places): Generator<Leg, void> {
    const { fs, signal, absolute, onlyDirectories, deep = Infinity } = this.#options;
    const levels = Math.round(deep) - (place.length - places.cwd.length);
    if (levels < (rules ? 0 : -1)) return;
    const root = places.pathOf(place);
    const base = absolute ? root : places.relative(place);
    const prefix = base === "" || base.endsWith("/") ? base : base + "/";
    // A walk from above `cwd` comes down through it again.
    const above = !absolute && place.length < places.cwd.length && /(^|\/)\.\.$/.test(base);
    const fromCwd = (relativePath: string): string =>
      places.relative([...place, ...relativePath.split("/").filter(Boolean)]);

    const options: WalkOptions = {
      fs,
      signal,
      include: rules && { "~scope": rules.include },
      exclude: rules &&
        [...rules.exclude.barren ? [] : [{ "~scope": rules.exclude }], ...this.#git],
      type: onlyDirectories || !rules ? "dir" : this.#wantsDirs ? ["dir", "file"] : "file",
      maxDepth: rules ? levels + 1 : 0,
      followSymlinks: this.#options.followSymbolicLinks ?? this.#follows,
      order: "any",
      onError: (error) => {
        if (error.code === "ELOOP" || (error.depth === 0 && isGone(error))) return;
        const relativePath = fromCwd(error.relativePath);
        this.#report(new WalkError(error.message, { ...error, relativePath, cause: error.cause }));
      },
    };
    const take = (entries: readonly Entry[]): void => {
      this.#foundInside ||= entries.length > 0 &&
        places.cwd.every((name, at) => place[at] === name);
      for (const { relativePath, type } of entries) {
        const path = above ? fromCwd(relativePath) : prefix + relativePath;
        this.#found.push(type === "file" ? path : (path || ".").replace(/\/?$/, "/"));
      }
    };
    yield { root, options, take };
  }

  #report(error: WalkError): void {
    handle(error, this.#options.onError);
  }
}
