// @ts-types="@types/picomatch"
import picomatch from "picomatch";
import { BOOLEAN, checkOptions } from "../drivers/check_options.ts";
import { show } from "../core/errors.ts";
import type { Scope } from "../core/filters.ts";
import type { EntryType } from "../fs_adapter.ts";
import type { TreeRule } from "../rule.ts";
import { expandBraces } from "./braces.ts";
import { anyName, chain, Frontier, type Segment } from "./frontier.ts";
import { wildcardTest } from "./wildcards.ts";

const MAX_LENGTH = 4096;

/** The options of {@linkcode glob}. */
export interface GlobOptions {
  /** Whether wildcards match names that start with a dot. Default: `true`. */
  dot?: boolean;
  /** Whether upper and lower case match each other. Default: `false`. */
  caseInsensitive?: boolean;
}

interface Goal {
  readonly negated: boolean;
  readonly dirOnly: boolean;
  /** The pattern ends in a globstar that takes every name. */
  readonly takesAll: boolean;
}

/**
 * A rule that matches `relativePath` against globs, with `**`, braces, classes and `!` negation.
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

class GlobScope implements Scope {
  readonly barren: boolean;
  readonly narrows: boolean;
  readonly #frontier: Frontier<Goal>;
  /** The scope inside the last subdirectory, which the next is likely to share. */
  #last: GlobScope = this;

  constructor(frontier: Frontier<Goal>) {
    this.#frontier = frontier;
    this.barren = !isOpen(frontier);
    this.narrows = frontier.leadsTo(({ negated, takesAll }) => negated && takesAll) ||
      !frontier.globstars.some(({ goal, test }) => !goal.negated && test === anyName);
  }

  matches(name: string, type: EntryType): boolean {
    const { finals } = this.#frontier;
    let matched = false;
    for (let i = 0; i < finals.length; i++) {
      const { goal, test } = finals[i];
      if ((matched && !goal.negated) || (goal.dirOnly && type !== "dir") || !test(name)) continue;
      if (goal.negated) return false;
      matched = true;
    }
    return matched;
  }

  inside(name: string): GlobScope {
    const inner = this.#frontier.below(name);
    return inner === this.#last.#frontier ? this.#last : this.#last = new GlobScope(inner);
  }
}

/** Whether anything can still match at or below `frontier`. */
function isOpen(frontier: Frontier<Goal>): boolean {
  return frontier.leadsTo((goal) => !goal.negated) &&
    !frontier.globstars.some(({ goal, next }) => goal.negated && goal.takesAll && !next!.next);
}

function compileGlob(pattern: string, dot: boolean, nocase: boolean): Segment<Goal>[] {
  if (typeof pattern !== "string" || pattern === "" || pattern === "!") {
    throw new TypeError(`Cannot use ${show(pattern)} as a glob: it must be a non-empty string`);
  }
  if (pattern.length > MAX_LENGTH) {
    throw new RangeError(
      `Cannot use the glob ${show(pattern.slice(0, 24))}...: it has ${pattern.length} ` +
        `characters, and the limit is ${MAX_LENGTH}`,
    );
  }
  const bangs = /^(?:!(?!\())*/.exec(pattern)![0].length;
  const negated = bangs % 2 === 1;
  // A negation takes away dotfiles too, which another pattern may have named outright.
  const dots = dot || negated;
  const any = dots ? anyName : (name: string): boolean => name[0] !== ".";

  return expandBraces(pattern.slice(bangs)).flatMap((path) => {
    const names = path.split("/").filter((name) => name !== "" && name !== ".");
    if (path.startsWith("/") || names.includes("..")) {
      throw new TypeError(
        `Cannot use the glob ${show(pattern)}: it is matched against paths below the root, ` +
          `so it cannot start with "/" or hold ".."`,
      );
    }
    const parts = names.map((name) =>
      name === "**"
        ? { globstar: true, test: any }
        : { globstar: false, test: nameTest(name, dots, nocase) }
    );
    const dirOnly = path.endsWith("/");
    const goal = { negated, dirOnly, takesAll: false };
    // `a/**` is `a` itself and everything below it.
    const own = parts.slice(0, parts.findLastIndex((part) => !part.globstar) + 1);
    const chains = own.length > 0 ? [chain(own, goal)] : [];
    if (own.length < parts.length) {
      chains.push(
        chain([...parts, { globstar: false, test: any }], { ...goal, takesAll: !dirOnly }),
      );
    }
    return chains;
  });
}

function nameTest(text: string, dot: boolean, nocase: boolean): (name: string) => boolean {
  if (!nocase && !/[*?[(\\]/.test(text)) return (name) => name === text;
  if (!nocase && /^\*[^*?[(\\]*$/.test(text)) {
    const ending = text.slice(1);
    return (name) => name.endsWith(ending) && (dot || name[0] !== ".");
  }
  const extglob = /[?*+@!]\(.*\)/s.test(text);
  // picomatch's expressions backtrack on each further star.
  if (!extglob && text.split(/\*+/).length > 3) {
    const test = wildcardTest(text, nocase);
    return (name) => (dot || name[0] !== "." || text[0] === ".") && test(name);
  }
  // Outside an extglob these are plain characters, as in `(group)`; picomatch would make a regex.
  const plain = extglob
    ? text
    : text.replace(/\\[^]|\[[^\]]+\]|[()|+"{}]/g, (token) =>
      token.length > 1 ? token : `\\${token}`);
  const flags = nocase ? "is" : "s";
  const regex = picomatch.makeRe(plain, {
    dot,
    flags,
    nonegate: true,
    posix: true,
    windows: false,
  });
  return (name) => regex.test(name);
}
