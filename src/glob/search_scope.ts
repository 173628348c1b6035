import { Frontier } from "../filters/frontier.ts";
import { GlobScope, type Goal } from "../filters/glob_scope.ts";

/** The patterns of a search inside one directory. They look up plain names where they can, and
 * follow a link that a plain part names. */
export class SearchScope extends GlobScope {
  readonly names: readonly string[] | undefined;
  readonly #plain: Frontier<Goal>["inner"];

  constructor(frontier: Frontier<Goal>) {
    super(frontier);
    const segments = [...frontier.inner, ...frontier.finals];
    const names = segments.map(({ name }) => name);
    const listed = frontier.globstars.length > 0 || names.includes(undefined);
    this.names = listed ? undefined : [...new Set(names as string[])];
    this.#plain = segments.filter(({ plain }) => plain !== undefined);
  }

  insists(name: string): boolean {
    return this.#plain.some(({ test }) => test(name));
  }

  override inside(name: string, insisted = false): this {
    return insisted ? this.at(new Frontier(this.#plain).below(name)) : super.inside(name);
  }
}
