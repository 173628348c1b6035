/** Turns a search's patterns and options into the two rules of its walks. */

import { Frontier, type Segment } from "../filters/frontier.ts";
import { chainsOf, GlobScope, type Goal, stemOf } from "../filters/glob_scope.ts";
import { parsePattern, refusal, splitNegation, starPart } from "../filters/pattern.ts";
import type { GlobFilesOptions } from "./options.ts";
import type { Places } from "./places.ts";
import { SearchScope } from "./search_scope.ts";

/** What a search wants and what it leaves out, as they stand inside one directory. */
export interface Scopes {
  readonly include: SearchScope;
  readonly exclude: GlobScope;
}

/** The patterns as they stand above every top. Throws if one is wrong. */
export function compile(
  patterns: readonly string[],
  options: GlobFilesOptions,
  places: Places,
): Scopes {
  const { dot = false, extglob = true, globstar = true, ignore = [] } = options;
  const nocase = options.caseSensitiveMatch === false;
  const syntax = { dot, extglob, globstar, nocase, braces: options.braceExpansion ?? true };
  const chainsFor = (pattern: string): Segment<Goal>[] => {
    const expands = (options.expandDirectories ?? true) && !/(?<!\\)\*\/?$/.test(pattern);
    return parsePattern(pattern, syntax).flatMap((path) => {
      const parts = places.anchor(path, pattern);
      const chains = chainsOf(parts, path.dirOnly || parts.length === 1);
      // A pattern for the contents of `cwd` does not give `cwd` itself.
      const stem = stemOf(parts);
      const isCwd = stem.length === places.cwd.length &&
        stem.every(({ name }, at) => name === places.cwd[at]);
      if (isCwd && (expands || stem.length < parts.length)) chains.shift();
      const contents = expands ? chainsOf([...parts, starPart(globstar, dot)], false) : [];
      return [...chains, ...contents.slice(-1)];
    });
  };
  const wanted: Segment<Goal>[][] = [];
  const unwanted: Segment<Goal>[][] = [];
  for (const pattern of patterns.filter((pattern) => pattern !== "")) {
    const [negated, body] = splitNegation(pattern, extglob);
    (negated ? unwanted : wanted).push(chainsFor(body));
  }
  for (const pattern of [ignore].flat().filter((pattern) => pattern !== "")) {
    const [negated, body] = splitNegation(pattern, extglob);
    if (negated) throw refusal(pattern, "ignore cannot bring back what it has left out");
    unwanted.push(chainsFor(body));
  }
  return {
    include: new SearchScope(new Frontier(wanted.flat())),
    exclude: new GlobScope(new Frontier(unwanted.flat())),
  };
}
