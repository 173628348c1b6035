import type { Entry } from "../entry.ts";
import type { Method, Work } from "./call.ts";
import type { Plan } from "./plan.ts";

/**
 * The rule protocol: a rule as it stands inside one directory. Scopes are immutable, because
 * read-ahead works in many directories at once.
 */
export interface Scope {
  /** Adapter methods that `enter` calls, and the rule's name for the error if one is missing. */
  readonly needs?: { readonly methods: readonly Method[]; readonly feature: string };
  matches(entry: Entry): boolean;
  /** False if nothing below `dir` can match. As `include`, the rule then prunes it. */
  reaches?(dir: Entry): boolean;
  /** Gives the scope for a directory's children. */
  enter?(visit: Visit): Work<Scope>;
}

/** What a rule is told of the directory that it enters. */
export interface Visit {
  readonly plan: Plan;
  readonly entry: Entry;
  /** What comes before the name in each child's path. */
  readonly prefix: string;
  /** False if the directory is known not to hold `name`, which saves a call. */
  mayHold(name: string): boolean;
  /** Reports an error ahead of the directory's entries. The walk goes on if it is handled. */
  report(action: string, path: string, cause: unknown): void;
}

/** The `include` and `exclude` rules as they stand inside one directory. */
export class Filters {
  readonly #include: readonly Scope[] | undefined;
  readonly #exclude: readonly Scope[];
  readonly scopes: readonly Scope[];
  /** Whether `enter` has anything to do. */
  readonly stateful: boolean;

  constructor(include: readonly Scope[] | undefined, exclude: readonly Scope[]) {
    this.#include = include;
    this.#exclude = exclude;
    this.scopes = [...include ?? [], ...exclude];
    this.stateful = this.scopes.some((scope) => scope.enter);
  }

  includes(entry: Entry): boolean {
    return this.#include === undefined || anyMatches(this.#include, entry);
  }

  excludes(entry: Entry): boolean {
    return this.#exclude.length > 0 && entry.depth > 0 && anyMatches(this.#exclude, entry);
  }

  reaches(dir: Entry): boolean {
    return this.#include === undefined || this.#include.some((rule) => rule.reaches?.(dir) ?? true);
  }

  *enter(visit: Visit): Work<Filters> {
    const inner: Scope[] = [];
    for (const scope of this.scopes) inner.push(scope.enter ? yield* scope.enter(visit) : scope);
    if (inner.every((scope, index) => scope === this.scopes[index])) return this;
    return new Filters(this.#include && inner.splice(0, this.#include.length), inner);
  }
}

function anyMatches(scopes: readonly Scope[], entry: Entry): boolean {
  for (const scope of scopes) if (scope.matches(entry)) return true;
  return false;
}
