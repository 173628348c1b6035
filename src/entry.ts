import type { EntryType, Stat } from "./fs_adapter.ts";

/** One thing that a walk found. */
export interface Entry {
  /** The root as it was given, extended down to this entry. */
  path: string;
  /** The path from the root, always with `/`. Empty for the root. */
  relativePath: string;
  /** The last segment of the path. */
  name: string;
  /** 0 for the root, 1 for its children, and so on. */
  depth: number;
  /** What the entry is. A followed link has its target's type. */
  type: EntryType;
  /** Present when the `stats` option is on. */
  stat?: Stat;
}

/** The {@linkcode Entry} of a walk whose `stats` option is `Stats`. */
export type EntryFor<Stats extends boolean> = Stats extends true ? Entry & { stat: Stat } : Entry;

/** How many entries and errors a walk has reported. */
export interface Progress {
  /** Regular files. */
  files: number;
  /** Directories, the root included. */
  dirs: number;
  /** Links, devices, FIFOs and sockets. */
  others: number;
  /** Errors. */
  errors: number;
}
