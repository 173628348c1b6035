import type { Checkpoint } from "./checkpoint.ts";
import type { Progress } from "./entry.ts";

/** What the results of `walk` and `walkSync` offer besides their entries. */
export interface WalkControls {
  /** The counts so far. */
  readonly progress: Progress;
  /** Does not enter the directory just yielded. After any other entry it does nothing. */
  ignore(): void;
  /** Drops what is left of the innermost reported directory, which may be the one just yielded. */
  skip(): void;
  /** The position after the last entry yielded, for `resumeFrom`. Needs `sort: true`. */
  checkpoint(): Checkpoint;
}
