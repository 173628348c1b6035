import type { Scope } from "../core/filters.ts";
import type { EntryType } from "../fs_adapter.ts";
import { anyName, chain, type Frontier, type Part, type Segment } from "./frontier.ts";

/** What a match of a whole pattern means. */
export interface Goal {
  readonly negated: boolean;
  /** The types that can match, if not all. */
  readonly types: readonly EntryType[] | undefined;
  /** The pattern ends in a globstar that takes every name. */
  readonly takesAll: boolean;
}

const DIRS: readonly EntryType[] = ["dir"];

/** A link that is not followed may well lead to a directory. */
const HOLDERS: readonly EntryType[] = ["dir", "symlink"];

/** `parts` without the globstars at its end. */
export function stemOf(parts: readonly Part[]): Part[] {
  return parts.slice(0, parts.findLastIndex((part) => !part.globstar) + 1);
}

/** The chains that match what `parts` do. */
export function chainsOf(
  parts: readonly Part[],
  dirOnly: boolean,
  negated = false,
): Segment<Goal>[] {
  const goal = { negated, types: dirOnly ? DIRS : undefined, takesAll: false };
  const last = parts.at(-1);
  if (!last?.globstar) return last ? [chain(parts, goal)] : [];
  // `a/**` is everything below the directory `a`, and that itself.
  const takesAll = !dirOnly && last.test === anyName;
  const below = chain([...parts, { ...last, globstar: false }], { ...goal, takesAll });
  const own = stemOf(parts);
  return own.length > 0 ? [chain(own, { ...goal, types: goal.types ?? HOLDERS }), below] : [below];
}

/** Globs as they stand inside one directory. */
export class GlobScope implements Scope {
  readonly barren: boolean;
  readonly narrows: boolean;
  readonly frontier: Frontier<Goal>;
  /** The scope inside the last subdirectory, which the next is likely to share. */
  #last: this = this;

  constructor(frontier: Frontier<Goal>) {
    this.frontier = frontier;
    this.barren = !frontier.leadsTo((goal) => !goal.negated) ||
      frontier.globstars.some(({ goal, next }) => goal.negated && goal.takesAll && !next!.next);
    this.narrows = frontier.leadsTo(({ negated, takesAll }) => negated && takesAll) ||
      !frontier.globstars.some(({ goal }) => !goal.negated);
  }

  matches(name: string, type: EntryType): boolean {
    const { finals } = this.frontier;
    let matched = false;
    for (let i = 0; i < finals.length; i++) {
      const { goal, test } = finals[i];
      if ((matched && !goal.negated) || goal.types?.includes(type) === false || !test(name)) {
        continue;
      }
      if (goal.negated) return false;
      matched = true;
    }
    return matched;
  }

  inside(name: string): this {
    const inner = this.frontier.below(name);
    if (inner === this.frontier) return this;
    return inner === this.#last.frontier ? this.#last : this.#last = this.at(inner);
  }

  protected at(frontier: Frontier<Goal>): this {
    return new (this.constructor as new (frontier: Frontier<Goal>) => this)(frontier);
  }
}
