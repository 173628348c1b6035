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
import { join } from "node:path";
import { DirWalker as Walker, type Entry, type WalkError } from "../../mod.ts";
import { Stats } from "./legacy_stats.ts";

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

/** An `EventEmitter` that walks a tree depth first, in UTF-8 byte order. */
class DirWalker extends EventEmitter<DirWalkerEvents> {
  readonly #walker: Walker;

  /** Starts a walk of `path` in a later turn of the event loop. */
  constructor(path: string, options?: { followSymlinks?: boolean }) {
    super();
    const walker = this.#walker = new Walker(path, { ...options, sort: true, stats: true });
    const joined = join(path, "x").slice(0, -1);
    const pathOf = (entry: Entry): string =>
      entry.depth === 0 ? path : joined + join(entry.relativePath);

    for (const type of ["file", "dir", "other", "pop"] as const) {
      walker.addEventListener(type, ({ detail }) => {
        const args = [pathOf(detail), new Stats(detail.stat)] as const;
        this.emit(type, ...args);
        if (type === "pop") this.emit("dir_pop", ...args);
      });
    }
    walker.addEventListener("error", ({ detail }) => {
      if (detail.depth > 0) Object.assign(detail, { path: join(detail.path) });
      this.emit("error", detail);
    });
    walker.addEventListener("end", ({ detail }) => this.emit("end", detail.complete));
    // What a listener throws, and an `error` with no listener, is uncaught, as on any emitter.
    walker.done.catch((reason) =>
      setTimeout(() => {
        throw reason;
      })
    );
  }

  /** Emits nothing until `resume()` or `step()`. */
  pause(): void {
    this.#walker.pause();
  }

  /** Goes on after `pause()`. */
  resume(): void {
    this.#walker.resume();
  }

  /** While paused, emits one more event. Steps queue. */
  step(): void {
    this.#walker.step();
  }

  /** Ends the walk, which emits `end(false)`. */
  end(): void {
    this.#walker.end();
  }

  /** Leaves unopened the directory just reported, or else the next one. */
  ignore(): void {
    this.#walker.ignore();
  }

  /** Undoes an `ignore()` that has not taken effect. */
  keepon(): void {
    this.#walker.keepon();
  }

  /** Drops what is left of the current directory. */
  skip(): void {
    this.#walker.skip();
  }
}

export type { Stats };
export { DirWalker as "module.exports", DirWalker as default };
