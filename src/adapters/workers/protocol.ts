/**
 * What passes between a reader and a scout, which makes blocking calls for it.
 *
 * A worker's program is the text of a few functions, so it needs no file, no permission and no
 * bundler setting. Each function that is marked "stands alone" must therefore take all that it needs
 * as arguments, and declare inner functions only as methods, which no bundler wraps in a helper.
 */

import type { Pace } from "./pace.ts";

/**
 * Fields joined by NUL, since one string crosses between threads far faster than an array does:
 *
 * - `list`, access, root, identity, stats, quota, then levels and a path for each directory. With
 *   -1 levels, a portable scout first looks at the directory's size.
 * - `stat`, access, root, identity, follow, 1 to take them all however slow, then the paths
 * - `pack`, access, root, identity, 0, 0, a directory's path up to a child's name, then names joined by `/`
 * - `open`, access, a path
 * - `read`, access, a descriptor, how many bytes of records
 */
export type Request = string;

/** What a worker is sent: a request, or the memory of a hatch or of a gate (backlog.ts). */
export type Post = Request | SharedArrayBuffer;

/**
 * A text and its stats. The text is letters, a NUL, and names that each end in `/`. A listing has a
 * letter for each entry, its `d_type` counted from `A`, and then a `/`. The letter `Z` is a directory
 * whose own listing follows, depth first, and `Y` one that is huge. In place of a listing that was
 * asked for, `+` says that it is huge, and `!` that it or one of its stats failed.
 */
export type Reply = [text: string, rows: Float64Array | undefined];

/** Comes before the text of a reply to `list`, `stat` or `pack` if the scout's calls were slow. */
export const SLOW = "~";

/** Besides a reply: the worker can begin, could not load, has had no work, or will not do this. */
export type Message = Reply | string | typeof READY | typeof BROKEN | typeof IDLE | typeof REFUSED;
export const READY = 0, BROKEN = 1, IDLE = 2, REFUSED = 3;

/**
 * The numbers in a stat's row: `d_type`, or NaN if the call failed; then `size`, `mtimeMs`,
 * `atimeMs`, `ctimeMs`, `birthtimeMs`, `mode`, `uid`, `gid`, `nlink`, `dev`, `ino`, `rdev`,
 * `blksize` and `blocks`, each NaN if absent.
 */
export const ROW = 15;

/** The stats that a scout has gathered. */
export interface Rows {
  readonly width: number;
  values: Float64Array;
  length: number;
  /** Makes room for a row, marked as failed, and gives its position in `values`. */
  add(): number;
  take(): Float64Array;
  /** Takes the only row, and gives its `dev:ino` if it is a directory's. */
  takeIdentity(): string;
}

/** Blocking calls. They never throw: the plain call is made for what fails, and reports why. */
export interface Scout {
  readonly rows: Rows;
  readonly pace: Pace;
  /** The `dev:ino` of the directory at `path`. */
  identify(path: string): string;
  /** The text of a {@linkcode Reply}. With `stats` it adds a row for each entry. */
  list(paths: readonly string[], levels: readonly number[], quota: number, stats: boolean): string;
  /** Adds a row. */
  stat(path: string, follow: boolean): void;
  /** Adds a row for each of `names`, which are joined by `/`. An empty one fails. */
  statIn(prefix: string, names: string): void;
  /** For streaming a directory. */
  readonly libc?: {
    setPath(path: string): number;
    open(length: number): number;
    read(fd: number, size: number): string;
  };
}

/** Stands alone. */
export function makeRows(width: number): Rows {
  return {
    width,
    values: new Float64Array(width * 256),
    length: 0,
    add() {
      if (this.length === this.values.length) {
        const larger = new Float64Array(this.length * 2);
        larger.set(this.values);
        this.values = larger;
      }
      this.values[this.length] = this.values[this.length + 1] = NaN;
      return (this.length += width) - width;
    },
    take() {
      const rows = this.values.slice(0, this.length);
      this.length = 0;
      return rows;
    },
    takeIdentity() {
      const row = this.take();
      return row[0] === 4 ? `${row[10]}:${row[11]}` : "";
    },
  };
}

/** `path`, if it reaches a scout's calls unchanged, and else one that they fail at. */
export function crossing(path: string): string {
  return path.isWellFormed() && !path.includes("\0") ? path : "";
}
