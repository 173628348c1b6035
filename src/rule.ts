import type { Entry } from "./entry.ts";

/** What `glob()` and `gitignore()` return. It is opaque, and any number of walks can share one. */
export interface TreeRule {
  /** Private to the package. */
  readonly "~scope": unknown;
}

/** A value for `include` or `exclude`: a predicate, or a rule from `/filters`. */
export type Rule<E extends Entry = Entry> = ((entry: E) => boolean) | TreeRule;
