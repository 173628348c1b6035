import type { Entry } from "./entry.ts";

/** The key under which a {@linkcode TreeRule} keeps its workings. */
export const SCOPE: unique symbol = Symbol.for("dir-walker.rule.1");

/** What `glob()` and `gitignore()` return. It is opaque, and any number of walks can share one. */
export interface TreeRule {
  /** Private to the package. */
  readonly [SCOPE]: unknown;
}

/** A value for `include` or `exclude`: a predicate, or a rule from `/filters`. */
export type Rule<E extends Entry = Entry> = ((entry: E) => boolean) | TreeRule;
