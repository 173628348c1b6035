/** What an entry is. In a listing, `"unknown"` makes the walk ask {@linkcode FsAdapter.stat}. */
export type EntryType =
  | "file"
  | "dir"
  | "symlink"
  | "fifo"
  | "socket"
  | "block"
  | "char"
  | "unknown";

/** One name in a directory. */
export interface DirEntry {
  /** A single path segment: never empty, `.` or `..`. */
  name: string;
  /** The type of the entry itself, so a link is a `"symlink"`. */
  type: EntryType;
}

/** A directory's contents: a whole array, or a stream of batches that `return()` closes. */
export type Listing = readonly DirEntry[] | AsyncIterable<readonly DirEntry[]>;

/** The synchronous twin of {@linkcode Listing}. */
export type ListingSync = readonly DirEntry[] | Iterable<readonly DirEntry[]>;

/** An entry's metadata. The optional fields are there where the file system has them. */
export interface Stat {
  /** What the entry is. */
  type: EntryType;
  /** Size in bytes. */
  size: number;
  /** Last modification, in milliseconds since the epoch. */
  mtimeMs?: number;
  /** Last access, in milliseconds since the epoch. */
  atimeMs?: number;
  /** Last change of status, in milliseconds since the epoch. */
  ctimeMs?: number;
  /** Creation, in milliseconds since the epoch. */
  birthtimeMs?: number;
  /** Type and permission bits. */
  mode?: number;
  /** The owner's user id. */
  uid?: number;
  /** The owner's group id. */
  gid?: number;
  /** Number of hard links. */
  nlink?: number;
  /** The device that holds the entry. */
  dev?: number | bigint;
  /** Inode number. A `number` above 2^53 is rounded, and the walk does not rely on it. */
  ino?: number | bigint;
  /** The device that a block or character entry stands for. */
  rdev?: number;
  /** Preferred size of a read or write. */
  blksize?: number;
  /** Allocated 512-byte blocks. */
  blocks?: number;
}

/**
 * A file system that can be walked. `readDir` and `stat` make a full adapter; a feature that needs
 * one of the other members fails at once without it. Methods fail with an error that has a POSIX
 * `code`. Calls overlap, and a path may lead through a link.
 */
export interface FsAdapter {
  /**
   * Lists a directory. `stream` is `true` to ask for a stream, `false` when the directory is known
   * to be small, and absent when its size is unknown. Either kind of listing is always accepted.
   */
  readDir(path: string, options?: { stream?: boolean }): Promise<Listing>;
  /** Describes an entry. A link is followed only when `follow` is set. */
  stat(path: string, options?: { follow?: boolean }): Promise<Stat>;
  /** The twin of `readDir` that `walkSync` needs. */
  readDirSync?(path: string, options?: { stream?: boolean }): ListingSync;
  /** The twin of `stat` that `walkSync` needs. */
  statSync?(path: string, options?: { follow?: boolean }): Stat;
  /** Reads a whole file. `gitignore()` needs it. */
  readFile?(path: string): Promise<Uint8Array>;
  /** The twin of `readFile`, for `walkSync`. */
  readFileSync?(path: string): Uint8Array;
  /** The absolute path with no links in it. Identifies a directory that has no exact `ino`. */
  realPath?(path: string): Promise<string>;
  /** The twin of `realPath`, for `walkSync`. */
  realPathSync?(path: string): string;
  /** Whether a sandbox lets `path` be read with no prompt. Asked before looking above the root. */
  canRead?(path: string): boolean;
  /**
   * Called as an async walk starts. The walk calls the result once, when it is over. The other
   * methods have to work without it too.
   */
  retain?(): () => void | Promise<void>;
  /** The path separator, `/` unless given. */
  readonly separator?: "/" | "\\";
}
