/**
 * Path patterns, matched one name at a time as a walk goes down. Nothing is ever tried twice, so no
 * number of `**` can make it backtrack, and a directory that no pattern reaches is known at once.
 */

/** What one segment of a pattern matches. */
export interface Part {
  /** A globstar matches any number of names that pass `test`. */
  readonly globstar: boolean;
  /** The name that it spells, if it has no wildcard. */
  readonly plain?: string;
  /** The same, unless another case of its letters passes too. */
  readonly name?: string;
  test(name: string): boolean;
}

/** A part, linked to the rest of its pattern. The last is never a globstar. */
export interface Segment<Goal> extends Part {
  readonly next: Segment<Goal> | undefined;
  /** What the whole pattern stands for. */
  readonly goal: Goal;
}

/** The test of a globstar that passes every name. */
export function anyName(): boolean {
  return true;
}

/** Links `parts` into a pattern. */
export function chain<Goal>(parts: readonly Part[], goal: Goal): Segment<Goal> {
  let next: Segment<Goal> | undefined;
  for (const { globstar, plain, name, test } of parts.toReversed()) {
    const repeats = globstar && next?.globstar && next.test === test;
    if (!repeats) next = { globstar, plain, name, test, next, goal };
  }
  return next!;
}

/** The segments that a name in one directory can match. */
export class Frontier<Goal> {
  /** Those that end a pattern, and those that lead into a subdirectory. */
  readonly finals: Segment<Goal>[] = [];
  readonly inner: Segment<Goal>[] = [];
  readonly globstars: Segment<Goal>[] = [];
  /** The inner ones again: by their one name, and the rest. */
  readonly #named = new Map<string, Segment<Goal>[]>();
  readonly #wild: Segment<Goal>[] = [];
  /** The frontier below a name that only the globstars match, which is most names. */
  #usual: Frontier<Goal> | undefined = undefined;

  constructor(segments: Iterable<Segment<Goal>>) {
    const all = new Set(segments);
    for (const segment of all) {
      if (segment.globstar) all.add(segment.next!);
      (segment.globstar ? this.globstars : segment.next ? this.inner : this.finals).push(segment);
    }
    for (const segment of this.inner) {
      const { name } = segment;
      if (name === undefined) this.#wild.push(segment);
      else if (!this.#named.get(name)?.push(segment)) this.#named.set(name, [segment]);
    }
    const kept = new Set(this.globstars);
    for (const { next } of this.globstars) kept.add(next!);
    if (kept.size === all.size) this.#usual = this;
  }

  /** Whether some pattern that `wanted` accepts can still match here or below. */
  leadsTo(wanted: (goal: Goal) => boolean): boolean {
    return this.finals.some(({ goal }) => wanted(goal)) ||
      this.inner.some(({ goal }) => wanted(goal));
  }

  /** The frontier inside the subdirectory `name`. */
  below(name: string): Frontier<Goal> {
    const passes = ({ test }: Part): boolean => test(name);
    const { globstars } = this;
    if (!this.#named.has(name) && !this.#wild.some(passes) && globstars.every(passes)) {
      return this.#usual ??= new Frontier(globstars);
    }
    const advanced = [...this.#named.get(name) ?? [], ...this.#wild.filter(passes)];
    return new Frontier([...globstars.filter(passes), ...advanced.map(({ next }) => next!)]);
  }
}
