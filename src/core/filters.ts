import type { Entry } from "../entry.ts";
import type { EntryType } from "../fs_adapter.ts";
import type { Method, Work } from "./call.ts";
import type { Directory } from "./directory.ts";
import type { Paths } from "./paths.ts";

/**
 * The rule protocol: a rule as it stands inside one directory. Scopes are immutable, because
 * read-ahead works in many directories at once.
 */
export interface Scope {
  /** Adapter methods that `load` calls, and the rule's name for the error if one is missing. */
  readonly needs?: { readonly methods: readonly Method[]; readonly feature: string };
  /** It looks at the whole entry. Any other rule is asked before that is built, and not of the root. */
  readonly predicate?: boolean;
  /** Nothing here or below can match. As `include`, the rule then prunes. */
  readonly barren?: boolean;
  /** It may be barren further down, other than behind a name with a leading dot. */
  readonly narrows?: boolean;
  /** `load` is called for the root, and for a directory that may hold one of these names. */
  readonly triggers?: readonly string[];
  /** As the only `include`: no other name here matters, so the directory need not be listed. */
  readonly names?: readonly string[];
  matches(name: string, type: EntryType, entry: Entry | undefined): boolean;
  /** As the only `include`: a link called `name` is followed, even where the walk would not. */
  insists?(name: string): boolean;
  /** The scope inside the subdirectory `name`. Without this method it is the same. */
  inside?(name: string, insisted: boolean): Scope;
  /** Adds what the directory's own files say. */
  load?(visit: Visit): Work<Scope>;
}

/** What a rule is told of the directory that it loads from. */
export interface Visit {
  readonly dir: Directory;
  readonly paths: Paths;
  offers(method: Method): boolean;
  canRead(path: string): boolean;
  /** False if the directory is known not to hold `name`, which saves a call. */
  mayHold(name: string): boolean;
  /** Reports an error ahead of the directory's entries. The walk goes on if it is handled. */
  report(action: string, path: string, cause: unknown): void;
}

type Scopes = readonly Scope[];

/** The `include` and `exclude` rules as they stand inside one directory. */
export class Filters {
  readonly #include: Scopes | undefined;
  readonly #exclude: Scopes;
  readonly #changes: boolean;
  readonly scopes: Scopes;
  /** Whether there is no rule to ask. */
  readonly none: boolean;
  /** Whether some rule needs the whole entry. */
  readonly needEntry: boolean;
  readonly triggers: readonly string[];
  /** Whether anything here or below can be reported. */
  readonly reach: boolean;
  /** Whether a rule could leave some directory below unopened. */
  readonly prune: boolean;
  /** The `include` rule, if there is just one. */
  readonly sole: Scope | undefined;

  constructor(include: Scopes | undefined, exclude: Scopes) {
    const scopes = this.scopes = [...include ?? [], ...exclude];
    this.#include = include;
    this.#exclude = exclude;
    this.sole = include?.length === 1 ? include[0] : undefined;
    this.#changes = scopes.some((scope) => scope.inside);
    this.none = include === undefined && exclude.length === 0;
    this.needEntry = scopes.some((scope) => scope.predicate);
    this.triggers = scopes.flatMap((scope) => scope.triggers ?? []);
    this.reach = include?.some((scope) => !scope.barren) ?? true;
    this.prune = exclude.some((scope) => !scope.barren) ||
      (include?.every((scope) => scope.narrows) ?? false);
  }

  includes(name: string, type: EntryType, entry: Entry | undefined): boolean {
    return this.#include === undefined || anyMatches(this.#include, name, type, entry);
  }

  excludes(name: string, type: EntryType, entry: Entry | undefined): boolean {
    return this.#exclude.length > 0 && anyMatches(this.#exclude, name, type, entry);
  }

  /** Whether `include` could report `name`, whatever it turns out to be, or something below it. */
  concern(name: string): boolean {
    // A predicate is never barren, so none is asked here without its entry.
    return this.inside(name).reach ||
      this.includes(name, "file", undefined) || this.includes(name, "dir", undefined);
  }

  /** The rules that judge the root itself. */
  forRoot(): Filters {
    return new Filters(this.#include?.filter((scope) => scope.predicate), []);
  }

  inside(name: string, insisted = false): Filters {
    if (!this.#changes) return this;
    return this.#with(this.scopes.map((scope) => scope.inside?.(name, insisted) ?? scope));
  }

  *load(visit: Visit): Work<Filters> {
    const loaded: Scope[] = [];
    for (const scope of this.scopes) loaded.push(scope.load ? yield* scope.load(visit) : scope);
    return this.#with(loaded);
  }

  #with(scopes: Scope[]): Filters {
    if (scopes.every((scope, index) => scope === this.scopes[index])) return this;
    return new Filters(this.#include && scopes.splice(0, this.#include.length), scopes);
  }
}

function anyMatches(scopes: Scopes, name: string, type: EntryType, entry?: Entry): boolean {
  for (let i = 0; i < scopes.length; i++) if (scopes[i].matches(name, type, entry)) return true;
  return false;
}
