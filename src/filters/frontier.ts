/**
 * Path patterns, matched one name at a time as a walk goes down. Nothing is ever tried twice, so no
 * number of `**` can make it backtrack, and a directory that no pattern reaches is known at once.
 */

/** One segment of a pattern, linked to the rest of it. The last is never a globstar. */
export interface Segment<Goal> {
  /** A globstar matches any number of names that pass `test`. */
  readonly globstar: boolean;
  test(name: string): boolean;
  readonly next: Segment<Goal> | undefined;
  /** What the whole pattern stands for. */
  readonly goal: Goal;
}

/** The test of a globstar that passes every name. */
export function anyName(): boolean {
  return true;
}

/** Links `parts` into a pattern. */
export function chain<Goal>(
  parts: readonly Pick<Segment<Goal>, "globstar" | "test">[],
  goal: Goal,
): Segment<Goal> {
  let next: Segment<Goal> | undefined;
  for (const { globstar, test } of parts.toReversed()) {
    if (!(globstar && next?.globstar)) next = { globstar, test, next, goal };
  }
  return next!;
}

/** The segments that a name in one directory can match. */
export class Frontier<Goal> {
  /** Those that end a pattern. */
  readonly finals: Segment<Goal>[] = [];
  readonly globstars: Segment<Goal>[] = [];
  readonly #inner: Segment<Goal>[] = [];
  /** The frontier below a name that only the globstars match, which is most names. */
  #usual: Frontier<Goal> | undefined = undefined;

  /** Whether the frontier is the same in every directory below. */
  readonly #settled: boolean;

  constructor(segments: Iterable<Segment<Goal>>) {
    const all = new Set(segments);
    for (const segment of all) {
      if (segment.globstar) all.add(segment.next!);
      (segment.globstar ? this.globstars : segment.next ? this.#inner : this.finals).push(segment);
    }
    this.#settled = this.#inner.length === 0 &&
      this.globstars.every(({ test }) => test === anyName) &&
      this.finals.length === new Set(this.globstars.map(({ next }) => next)).size;
  }

  /** Whether some pattern that `wanted` accepts can still match here or below. */
  leadsTo(wanted: (goal: Goal) => boolean): boolean {
    return this.finals.some(({ goal }) => wanted(goal)) ||
      this.#inner.some(({ goal }) => wanted(goal));
  }

  /** The frontier inside the subdirectory `name`. */
  below(name: string): Frontier<Goal> {
    if (this.#settled) return this;
    const staying = this.globstars.filter((segment) => segment.test(name));
    const advanced = this.#inner.filter((segment) => segment.test(name));
    if (advanced.length > 0 || staying.length < this.globstars.length) {
      return new Frontier([...staying, ...advanced.map((segment) => segment.next!)]);
    }
    if (this.#usual === undefined) {
      this.#usual = new Frontier(staying);
      this.#usual.#usual = this.#usual;
    }
    return this.#usual;
  }
}
