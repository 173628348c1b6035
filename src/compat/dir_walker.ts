/**
 * A drop-in replacement for the `dir-walker` package, versions 1.1 and 2.0.
 *
 * @example
 * ```ts
 * import DirWalker from "@x/dir-walker/compat/dir-walker";
 *
 * new DirWalker("src")
 *   .on("file", (path, stat) => console.log(path, stat.size))
 *   .on("end", (complete) => console.log(complete ? "done" : "cut short"));
 * ```
 *
 * @module
 */

import { EventEmitter } from "node:events";
import {
  DirWalker as Walker,
  type DirWalkerOptions,
  type Entry,
  type WalkError,
} from "../../mod.ts";
import { join } from "../adapters/node_path.ts";
import { compareNames } from "../core/order.ts";
import { joinedPrefix, joinedRoot } from "./joined_root.ts";
import { Stats } from "./legacy_stats.ts";
import { uncaught } from "./uncaught.ts";

/** The arguments of each event. */
export interface DirWalkerEvents {
  /** A regular file. */
  file: [path: string, stat: Stats];
  /** A directory, before it is opened. */
  dir: [path: string, stat: Stats];
  /** A link, device, FIFO or socket. */
  other: [path: string, stat: Stats];
  /** A directory is finished. */
  pop: [path: string, stat: Stats];
  /** Version 1's name for `pop`. Both are emitted. */
  dir_pop: [path: string, stat: Stats];
  /** Something could not be read. The walk goes on. */
  error: [error: WalkError];
  /** The walk is over. */
  end: [complete: boolean];
}

/** The arguments of each event of a walk that was started with a destination. */
export interface DestinationEvents extends Pick<DirWalkerEvents, "error" | "end"> {
  /** A regular file. */
  file: [path: string, destPath: string, stat: Stats];
  /** A directory, before it is opened. */
  dir: [path: string, destPath: string, stat: Stats];
  /** A link, device, FIFO or socket. */
  other: [path: string, destPath: string, stat: Stats];
  /** A directory is finished. */
  pop: [path: string, destPath: string];
  /** Version 1's name for `pop`. Both are emitted. */
  dir_pop: [path: string, destPath: string];
}

/** Orders two names in one directory. */
export type Comparator = (a: string, b: string) => number;

/** An `EventEmitter` that walks a tree depth first. */
export interface DirWalkerEmitter<Events extends Record<keyof Events, unknown[]> = DirWalkerEvents>
  extends EventEmitter<Events> {
  /**
   * Starts the walk in a later turn of the event loop, unless it has been started. With `dest`,
   * each event also gets the same place under that; nothing is written there.
   */
  start(path: string, dest?: string): void;
  /** Emits nothing until `resume()` or `step()`. */
  pause(): void;
  /** Goes on after `pause()`. */
  resume(): void;
  /** While paused, emits one more event. Steps queue. */
  step(): void;
  /** Ends the walk, which emits `end(false)`. */
  end(): void;
  /** Leaves unopened the directory just reported, or else the next one. */
  ignore(): void;
  /** Undoes an `ignore()` that has not taken effect. */
  keepon(): void;
  /** Drops what is left of the current directory. */
  skip(): void;
}

/** The ways to make a walker. */
export interface DirWalkerConstructor {
  /** Starts a walk of `path`, in UTF-8 byte order, in a later turn of the event loop. */
  new (path: string, options?: { followSymlinks?: boolean }): DirWalkerEmitter;
  /** Makes a walker that waits for `start()`, as the published 2.0 does. */
  new <Events extends Record<keyof Events, unknown[]> = DirWalkerEvents>(
    comparator?: Comparator,
  ): DirWalkerEmitter<Events>;
  /** The same without `new`. */
  <Events extends Record<keyof Events, unknown[]> = DirWalkerEvents>(
    comparator?: Comparator,
  ): DirWalkerEmitter<Events>;
  /** What every walker inherits. */
  readonly prototype: DirWalkerEmitter;
}

type Control = "pause" | "resume" | "step" | "end" | "ignore" | "keepon" | "skip";

class Emitter extends EventEmitter implements Record<Control, () => void> {
  readonly #options: DirWalkerOptions<true>;
  #walker: Walker | undefined = undefined;
  /** The controls that were called before `start()`. */
  readonly #early: Control[] = [];

  constructor(first?: string | Comparator, options?: { followSymlinks?: boolean }) {
    super();
    if (first === undefined || first === null || typeof first === "function") {
      // The published code stats through links.
      const sort = first
        ? (a: Entry, b: Entry) => first(a.name, b.name) || compareNames(a.name, b.name)
        : true;
      this.#options = { followSymlinks: true, sort };
    } else {
      this.#options = { ...options, sort: true };
      this.#start(first, undefined);
    }
  }

  start(path: string, dest?: string): void {
    if (this.#walker === undefined) this.#start(path, dest ?? undefined);
  }

  pause(): void {
    this.#control("pause");
  }

  resume(): void {
    this.#control("resume");
  }

  step(): void {
    this.#control("step");
  }

  end(): void {
    this.#control("end");
  }

  ignore(): void {
    this.#control("ignore");
  }

  keepon(): void {
    this.#control("keepon");
  }

  skip(): void {
    this.#control("skip");
  }

  #control(name: Control): void {
    if (this.#walker === undefined) this.#early.push(name);
    else this.#walker[name]();
  }

  #start(path: string, dest: string | undefined): void {
    const destOf = dest === undefined ? undefined : placesUnder(dest);
    const walker = this.#walker = new Walker(joinedRoot(path), { ...this.#options, stats: true });
    const pathOf = placesUnder(path);
    for (const type of ["file", "dir", "other", "pop"] as const) {
      walker.addEventListener(type, ({ detail }) => {
        const args: unknown[] = destOf ? [pathOf(detail), destOf(detail)] : [pathOf(detail)];
        if (!destOf || type !== "pop") args.push(new Stats(detail.stat));
        this.emit(type, ...args);
        if (type === "pop") this.emit("dir_pop", ...args);
      });
    }
    walker.addEventListener("error", ({ detail }) => {
      Object.assign(detail, { path: detail.depth > 0 ? join(detail.path) : path });
      this.emit("error", detail);
    });
    walker.addEventListener("end", ({ detail }) => this.emit("end", detail.complete));
    // What a listener throws, and an `error` with no listener, is uncaught, as on any emitter.
    walker.done.catch((reason) =>
      uncaught(() => {
        throw reason;
      })
    );
    for (const name of this.#early.splice(0)) walker[name]();
  }
}

/** Gives an entry's place under `root`: the root as it was given, and joined paths below it. */
function placesUnder(root: string): (entry: Entry) => string {
  const joined = joinedPrefix(root);
  return ({ depth, relativePath }) => depth === 0 ? root : joined + join(relativePath);
}

/** An `EventEmitter` that walks a tree depth first. */
type DirWalker = DirWalkerEmitter;

/** Makes a walker, with or without `new`. */
const DirWalker: DirWalkerConstructor = new Proxy(Emitter, {
  apply: (_class, _this, [first, options]) => new Emitter(first, options),
}) as unknown as DirWalkerConstructor;
Object.defineProperty(Emitter, "name", { value: "DirWalker" });
Emitter.prototype.constructor = DirWalker;

export type { Stats };
export { DirWalker as "module.exports", DirWalker as default };
