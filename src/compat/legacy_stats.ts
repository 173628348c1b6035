import type { EntryType, Stat } from "../../mod.ts";

/** A stat that answers like `fs.Stats`. A field that the system lacks is 0. */
export class Stats {
  /** As on `fs.Stats`. */
  readonly dev: number;
  /** As on `fs.Stats`. */
  readonly ino: number;
  /** As on `fs.Stats`. */
  readonly mode: number;
  /** As on `fs.Stats`. */
  readonly nlink: number;
  /** As on `fs.Stats`. */
  readonly uid: number;
  /** As on `fs.Stats`. */
  readonly gid: number;
  /** As on `fs.Stats`. */
  readonly rdev: number;
  /** As on `fs.Stats`. */
  readonly size: number;
  /** As on `fs.Stats`. */
  readonly blksize: number;
  /** As on `fs.Stats`. */
  readonly blocks: number;
  /** As on `fs.Stats`. */
  readonly atimeMs: number;
  /** As on `fs.Stats`. */
  readonly mtimeMs: number;
  /** As on `fs.Stats`. */
  readonly ctimeMs: number;
  /** As on `fs.Stats`. */
  readonly birthtimeMs: number;
  readonly #type: EntryType;

  /** Wraps a walk's stat. */
  constructor(stat: Stat) {
    this.#type = stat.type;
    this.dev = Number(stat.dev ?? 0);
    this.ino = Number(stat.ino ?? 0);
    this.mode = stat.mode ?? 0;
    this.nlink = stat.nlink ?? 0;
    this.uid = stat.uid ?? 0;
    this.gid = stat.gid ?? 0;
    this.rdev = stat.rdev ?? 0;
    this.size = stat.size;
    this.blksize = stat.blksize ?? 0;
    this.blocks = stat.blocks ?? 0;
    this.atimeMs = stat.atimeMs ?? 0;
    this.mtimeMs = stat.mtimeMs ?? 0;
    this.ctimeMs = stat.ctimeMs ?? 0;
    this.birthtimeMs = stat.birthtimeMs ?? 0;
  }

  /** As on `fs.Stats`. */
  get atime(): Date {
    return new Date(Math.round(this.atimeMs));
  }

  /** As on `fs.Stats`. */
  get mtime(): Date {
    return new Date(Math.round(this.mtimeMs));
  }

  /** As on `fs.Stats`. */
  get ctime(): Date {
    return new Date(Math.round(this.ctimeMs));
  }

  /** As on `fs.Stats`. */
  get birthtime(): Date {
    return new Date(Math.round(this.birthtimeMs));
  }

  /** As on `fs.Stats`. */
  isFile(): boolean {
    return this.#type === "file";
  }

  /** As on `fs.Stats`. */
  isDirectory(): boolean {
    return this.#type === "dir";
  }

  /** As on `fs.Stats`. */
  isSymbolicLink(): boolean {
    return this.#type === "symlink";
  }

  /** As on `fs.Stats`. */
  isFIFO(): boolean {
    return this.#type === "fifo";
  }

  /** As on `fs.Stats`. */
  isSocket(): boolean {
    return this.#type === "socket";
  }

  /** As on `fs.Stats`. */
  isBlockDevice(): boolean {
    return this.#type === "block";
  }

  /** As on `fs.Stats`. */
  isCharacterDevice(): boolean {
    return this.#type === "char";
  }
}
