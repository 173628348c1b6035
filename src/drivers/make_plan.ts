/** Checks a caller's root and options, and fills in the defaults. */

import { defaultAdapter } from "../adapters/detect.ts";
import { readerFor } from "../adapters/readers/choose.ts";
import { ENTRY_TYPES } from "../adapters/readers/answers.ts";
import { show } from "../core/errors.ts";
import { Filters, type Scope } from "../core/filters.ts";
import { Paths } from "../core/paths.ts";
import { need, type Plan, type Settings } from "../core/plan.ts";
import {
  ADAPTER,
  BOOLEAN,
  checkOptions,
  type Expectation,
  FUNCTION,
  SIGNAL,
} from "./check_options.ts";
import type { EntryType } from "../fs_adapter.ts";
import type { WalkOptions } from "../options.ts";
import type { Rule } from "../rule.ts";

const DEPTH: Expectation = [
  "an integer of 0 or more",
  (value) => value === Infinity || (Number.isInteger(value) && (value as number) >= 0),
];

const RULES: Expectation = [
  "a function, a rule from /filters or an array of those",
  (value) => [value].flat().every((rule) => typeof rule === "function" || "~scope" in Object(rule)),
];

const SHARED: Record<string, Expectation> = {
  fs: ADAPTER,
  stats: BOOLEAN,
  readAhead: BOOLEAN,
  stream: BOOLEAN,
  maxDepth: DEPTH,
  minDepth: DEPTH,
  type: [
    `one of ${ENTRY_TYPES.map(show).join(", ")}, or an array of those`,
    (value) => [value].flat().every((type) => ENTRY_TYPES.includes(type as EntryType)),
  ],
  include: RULES,
  exclude: RULES,
  sort: ["a boolean or a function", (value) => /^(boolean|function)$/.test(typeof value)],
  followSymlinks: BOOLEAN,
  sameFileSystem: BOOLEAN,
  signal: SIGNAL,
  // Decoding it says more about what is wrong.
  resumeFrom: ["a checkpoint", () => true],
};

const EVENTS: Record<string, Expectation> = {
  ...SHARED,
  concurrency: [
    "an integer of 1 or more, or Infinity",
    (value) => value === Infinity || (Number.isInteger(value) && (value as number) >= 1),
  ],
};

const ITERATORS: Record<string, Expectation> = {
  ...SHARED,
  order: ['"pre", "post" or "any"', (value) => ["pre", "post", "any"].includes(value as string)],
  onError: FUNCTION,
};

/** The plan for one call of a front end. Throws if the root or an option is wrong. */
export function makePlan(
  frontEnd: "DirWalker" | "walk" | "walkSync",
  root: unknown,
  given: unknown,
): Plan {
  const events = frontEnd === "DirWalker";
  const sync = frontEnd === "walkSync";
  const options = checkOptions<WalkOptions>(
    `Cannot walk ${show(root)}`,
    given,
    events ? EVENTS : ITERATORS,
  );
  const fs = options.fs ?? defaultAdapter();
  const readAhead = !sync && (options.readAhead ?? !events);
  const { sort = false, order = "pre", include, exclude = [] } = options;
  const settings: Settings = {
    fs,
    sync,
    paths: new Paths(root, fs.separator, "Cannot walk"),
    stats: options.stats ?? events,
    readAhead,
    stream: options.stream ?? false,
    maxDepth: options.maxDepth ?? Infinity,
    minDepth: options.minDepth ?? 0,
    filters: new Filters(
      include && scopesOf(include, "include", root),
      scopesOf(exclude, "exclude", root),
    ),
    types: options.type && [options.type].flat(),
    sort: typeof sort === "function" ? (a, b) => decided(sort(a, b), "sort", root) : sort,
    // Leaving depth-first order gains nothing without read-ahead, and would undo a sort.
    order: order === "any" && (sort || !readAhead) ? "pre" : order,
    pops: events || order === "post",
    followSymlinks: options.followSymlinks ?? false,
    sameFileSystem: options.sameFileSystem ?? false,
    resumeFrom: options.resumeFrom,
    began: Date.now(),
  };
  // A spread would give each plan a shape of its own on Node 20, and slow every later walk.
  const plan: Plan = Object.assign(settings, { reader: readerFor(settings) });
  need(plan, "readDir", frontEnd);
  need(plan, "stat", frontEnd);
  for (const { needs } of plan.filters.scopes) {
    needs?.methods.forEach((method) => need(plan, method, needs.feature));
  }
  return plan;
}

function scopesOf(rules: Rule | readonly Rule[], option: string, root: unknown): Scope[] {
  return [rules].flat().map((rule): Scope =>
    typeof rule === "function"
      ? { predicate: true, matches: (_name, _type, entry) => decided(rule(entry!), option, root) }
      : rule["~scope"] as Scope
  );
}

/** Returns what a callback gave, unless that is a promise: any promise would pass for a yes. */
function decided<T>(answer: T, option: string, root: unknown): T {
  if (typeof answer !== "object" || typeof (answer as PromiseLike<T>)?.then !== "function") {
    return answer;
  }
  Promise.resolve(answer).catch(() => {});
  const advice = option === "sort"
    ? "Look up what the order needs before the walk, or sort the entries afterwards."
    : "To decide asynchronously, await in a for await loop and call ignore() on the walk, or in " +
      "a listener of a DirWalker with the concurrency option.";
  throw new TypeError(
    `Cannot walk ${
      show(root)
    }: the ${option} function returned a promise, but must answer at once. ${advice}`,
  );
}
