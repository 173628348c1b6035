import type { Checkpoint } from "./checkpoint.ts";
import type { EntryFor } from "./entry.ts";
import type { EntryType, FsAdapter } from "./fs_adapter.ts";
import type { Rule } from "./rule.ts";
import type { WalkError } from "./walk_error.ts";

/** The options of `DirWalker`. `walk` and `walkSync` take all but `concurrency` too. */
export interface DirWalkerOptions<Stats extends boolean = boolean> {
  /** The file system to walk. Default: the running runtime's. */
  fs?: FsAdapter;
  /** Fill `entry.stat`. Default: `true` for `DirWalker`, `false` for `walk`. */
  stats?: Stats;
  /** Read later directories early. Default: `false` for `DirWalker`, `true` for `walk`. */
  readAhead?: boolean;
  /** Make sure that a huge listing is streamed, wherever it lies. */
  stream?: boolean;
  /** A directory at this depth is reported but not opened. */
  maxDepth?: number;
  /** Entries above this depth are not reported. */
  minDepth?: number;
  /** Report only these types, and only if `include` agrees. Other directories are still entered. */
  type?: EntryType | readonly EntryType[];
  /** Report only what one of these rules matches. Other directories are still entered. */
  include?: Rule<EntryFor<Stats>> | readonly Rule<EntryFor<Stats>>[];
  /** Neither report nor open what one of these rules matches. Not applied to the root. */
  exclude?: Rule<EntryFor<Stats>> | readonly Rule<EntryFor<Stats>>[];
  /** `true` orders each directory's names by their UTF-8 bytes; a function orders its entries. */
  sort?: boolean | ((a: EntryFor<Stats>, b: EntryFor<Stats>) => number);
  /** Give a link its target's type, and enter linked directories. */
  followSymlinks?: boolean;
  /** Report a mount point but do not enter it. */
  sameFileSystem?: boolean;
  /** Ends the walk when aborted. */
  signal?: AbortSignal;
  /** Go on from a checkpoint of a walk with the same root and options. */
  resumeFrom?: Checkpoint;
  /** Wait for the promises that listeners return, with at most this many events unfinished. */
  concurrency?: number;
}

/** The options of `walk` and `walkSync`. */
export interface WalkOptions<Stats extends boolean = boolean>
  extends Omit<DirWalkerOptions<Stats>, "concurrency"> {
  /**
   * A directory comes before (`"pre"`, the default) or after its contents. With `"any"` it comes
   * before them, and a slow one holds up no other.
   */
  order?: "pre" | "post" | "any";
  /** Receives each error, and the walk goes on. Without it the first error is thrown. */
  onError?: (error: WalkError) => void;
}
