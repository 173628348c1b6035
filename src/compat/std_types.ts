/** One result of a walk. */
export interface WalkEntry {
  /** The normalised path, starting with the root. */
  path: string;
  /** The path's last segment. */
  name: string;
  /** Whether it is a regular file. */
  isFile: boolean;
  /** Whether it is a directory. */
  isDirectory: boolean;
  /** Whether it is a link. A followed link to a directory is not. */
  isSymlink: boolean;
}

/** The options of `walk` and `walkSync`. */
export interface WalkOptions {
  /** How many levels to go down. Default: no limit. */
  maxDepth?: number;
  /** Report what is neither a directory nor an unfollowed link. Default: `true`. */
  includeFiles?: boolean;
  /** Report directories. Default: `true`. */
  includeDirs?: boolean;
  /** Report links, when they are not followed. Default: `true`. */
  includeSymlinks?: boolean;
  /** Follow links. Default: `false`. */
  followSymlinks?: boolean;
  /** Give a followed link its real path. Default: `true`. */
  canonicalize?: boolean;
  /** Report only paths with one of these extensions; the dot is optional. */
  exts?: string[];
  /** Report only paths that one of these matches. */
  match?: RegExp[];
  /** Neither report nor enter paths that one of these matches. */
  skip?: RegExp[];
}
