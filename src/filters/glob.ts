import { BOOLEAN, checkOptions } from "../drivers/check_options.ts";
import type { TreeRule } from "../rule.ts";
import { Frontier, type Segment } from "./frontier.ts";
import { chainsOf, GlobScope, type Goal } from "./glob_scope.ts";
import { parsePattern, refusal, splitNegation, starPart } from "./pattern.ts";

/** The options of {@linkcode glob}. */
export interface GlobOptions {
  /** Whether wildcards match names that start with a dot. Default: `true`. */
  dot?: boolean;
  /** Whether upper and lower case match each other. Default: `false`. */
  caseInsensitive?: boolean;
}

/**
 * A rule that matches `relativePath` against globs, which mean what they do in bash.
 * An entry matches if some pattern matches it and no negated one does. As `include`, it leaves
 * unopened every directory in which nothing can match.
 *
 * @example
 * ```ts
 * import { walk } from "@x/dir-walker";
 * import { glob } from "@x/dir-walker/filters";
 *
 * const sources = await walk(".", { include: glob(["src/*.{ts,js}", "!src/*.test.*"]) }).toArray();
 * console.log(sources.map((entry) => entry.path));
 * ```
 *
 * @throws {TypeError | RangeError} If a pattern is empty, too long, or reaches outside the root.
 */
export function glob(patterns: string | readonly string[], options?: GlobOptions): TreeRule {
  const { dot = true, caseInsensitive = false } = checkOptions<GlobOptions>(
    "Cannot make a glob",
    options,
    { dot: BOOLEAN, caseInsensitive: BOOLEAN },
  );
  const compile = (pattern: string): Segment<Goal>[] => compileGlob(pattern, dot, caseInsensitive);
  const segments = [patterns].flat().flatMap(compile);
  const onlyNegated = segments.length > 0 && segments.every(({ goal }) => goal.negated);
  if (onlyNegated) segments.push(...compile("**"));
  return { "~scope": new GlobScope(new Frontier(segments)) };
}

function compileGlob(pattern: string, dot: boolean, nocase: boolean): Segment<Goal>[] {
  const [negated, body] = splitNegation(pattern);
  // A negation takes away dotfiles too, which another pattern may have named outright.
  const syntax = { dot: dot || negated, nocase, braces: true, extglob: true, globstar: true };
  return parsePattern(body, syntax).flatMap(({ absolute, parts, dirOnly }) => {
    if (absolute || parts.some(({ name }) => name === "..")) {
      const reason = 'it is matched against paths below the root, so it cannot start with "/" or ' +
        'hold ".."; globFiles() takes such patterns';
      throw refusal(pattern, reason);
    }
    const chains = chainsOf(parts, dirOnly, negated);
    // Taking away a directory by its name takes its contents too.
    if (!negated || !parts.at(-1)?.plain) return chains;
    return [...chains, chainsOf([...parts, starPart(true, true)], false, true).at(-1)!];
  });
}
