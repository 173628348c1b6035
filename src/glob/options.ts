import type { GitignoreOptions } from "../filters/gitignore.ts";
import type { FsAdapter } from "../fs_adapter.ts";
import type { WalkError } from "../walk_error.ts";

/** The options of `globFiles` and `globFilesSync`. All but the last three are tinyglobby's. */
export interface GlobFilesOptions {
  /** Where relative patterns and results start. Default: the working directory. */
  cwd?: string | URL;
  /** Patterns for what is neither given nor entered. */
  ignore?: string | readonly string[];
  /** Give absolute paths. */
  absolute?: boolean;
  /** Let wildcards match names that start with a dot. */
  dot?: boolean;
  /** Enter at most this many levels of directories below `cwd`. */
  deep?: number;
  /** Leave out directories. Default: `true`. */
  onlyFiles?: boolean;
  /** Give directories alone, whatever `onlyFiles` says. */
  onlyDirectories?: boolean;
  /** A pattern that matches a directory, and ends in no `*`, takes its contents. Default: `true`. */
  expandDirectories?: boolean;
  /** With `false`, a link counts only where a pattern names it outright. Default: `true`. */
  followSymbolicLinks?: boolean;
  /** Tell upper case from lower. Default: `true`. */
  caseSensitiveMatch?: boolean;
  /** Expand `{a,b}` and `{1..9}`. Default: `true`. */
  braceExpansion?: boolean;
  /** Read `@(a|b)` and the other extglobs. Default: `true`. */
  extglob?: boolean;
  /** With `false`, `**` is `*`. Default: `true`. */
  globstar?: boolean;
  /** Ends the search, which throws the signal's reason. */
  signal?: AbortSignal;
  /** Leave out what git ignores: `true`, or the options of `gitignore()`. */
  gitignore?: boolean | GitignoreOptions;
  /** Receives each error, and the search goes on. Without it the first error is thrown. */
  onError?: (error: WalkError) => void;
  /** The file system to search. Default: the running runtime's. */
  fs?: FsAdapter;
}
