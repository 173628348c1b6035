import { BOOLEAN, checkOptions } from "../drivers/check_options.ts";
import type { Work } from "../core/call.ts";
import type { Scope, Visit } from "../core/filters.ts";
import type { EntryType } from "../fs_adapter.ts";
import type { TreeRule } from "../rule.ts";
import { readSettings } from "./git_config.ts";
import { IgnoreRules, keyOf } from "./ignore_file.ts";
import { precomposed } from "./precompose.ts";
import { ancestorsOf, readSmallFile, type Repository, repositoryAt } from "./repository.ts";
import { type Environment, userEnvironment } from "./user_files.ts";

/** The options of {@linkcode gitignore}. */
export interface GitignoreOptions {
  /** Names of further ignore files, such as `.ignore`. In one directory, a later one wins. */
  ignoreFiles?: readonly string[];
  /** Also read the user's git configuration and global ignore file. Default: `false`. */
  global?: boolean;
}

/**
 * A rule that matches what git ignores, and `.git` itself. It reads nested `.gitignore` files,
 * those above the root up to the repository's top, `info/exclude`, and the repository's
 * configuration. An ignore file that cannot be used is a `WalkError`.
 *
 * @example
 * ```ts
 * import { walk } from "@x/dir-walker";
 * import { gitignore } from "@x/dir-walker/filters";
 *
 * for await (const entry of walk(".", { exclude: gitignore({ ignoreFiles: [".ignore"] }) })) {
 *   console.log(entry.path);
 * }
 * ```
 */
export function gitignore(options?: GitignoreOptions): TreeRule {
  const isName = (name: unknown): boolean => typeof name === "string" && /^[^/\\\0]+$/.test(name);
  const given = checkOptions<GitignoreOptions>("Cannot use gitignore()", options, {
    ignoreFiles: ["an array of file names", (value) => Array.isArray(value) && value.every(isName)],
    global: BOOLEAN,
  });
  const fileNames = [...new Set([".gitignore", ...given.ignoreFiles ?? []])];
  const user = given.global ? userEnvironment() : undefined;
  const triggers = [".git", ...fileNames];
  const realm = { fileNames, triggers, user, fold: false, precompose: false, valid: false };
  return { "~scope": new GitScope(realm, []) };
}

/** What holds throughout one repository. */
interface Realm {
  readonly fileNames: readonly string[];
  readonly triggers: readonly string[];
  readonly user: Environment | undefined;
  readonly fold: boolean;
  readonly precompose: boolean;
  /** Git takes it for a repository. */
  readonly valid: boolean;
}

const NEEDS = { methods: ["readFile"], feature: "gitignore()" } as const;

class GitScope implements Scope {
  readonly needs = NEEDS;
  readonly triggers: readonly string[];
  readonly #realm: Realm;
  /** From the weakest file to the strongest; `"all"` inside a directory that is ignored. */
  readonly #rules: readonly IgnoreRules[] | "all";

  constructor(realm: Realm, rules: readonly IgnoreRules[] | "all") {
    this.triggers = realm.triggers;
    this.#realm = realm;
    this.#rules = rules;
  }

  matches(name: string, type: EntryType): boolean {
    return this.#rules === "all" || ignores(this.#rules, this.#keyOf(name), type === "dir");
  }

  inside(name: string): GitScope {
    const rules = this.#rules;
    const key = this.#keyOf(name);
    if (rules === "all" || ignores(rules, key, true)) return new GitScope(this.#realm, "all");
    const inner = rules.map((file) => file.below(key));
    return inner.every((file, i) => file === rules[i]) ? this : new GitScope(this.#realm, inner);
  }

  #keyOf(name: string): string {
    const { fold, precompose } = this.#realm;
    return keyOf(precompose ? precomposed(name) : name, fold);
  }

  *load(visit: Visit): Work<Scope> {
    const { depth, prefix } = visit.dir;
    if (this.#rules === "all") return this;
    const here = visit.mayHold(".git") ? yield* repositoryAt(visit, prefix) : undefined;
    // The rules of one repository stop at the top of another.
    const begins = here?.grade === "valid" ||
      (depth > 0 && here?.grade === "broken" && !this.#realm.valid);
    const scope = begins
      ? yield* this.#atTop(visit, here)
      : depth === 0
      ? yield* this.#inherited(visit, here)
      : this;
    return yield* scope.#withFiles(visit, prefix, this.#realm.fileNames.filter(visit.mayHold));
  }

  /**
   * The rules that the root inherits from the repository around it. Where git would find none, the
   * nearest `.git` of any kind marks the top, and that may be the root's `own`.
   */
  *#inherited(visit: Visit, own: Repository | undefined): Work<GitScope> {
    const ancestors = yield* ancestorsOf(visit);
    let top = own;
    let levels = 0;
    for (let i = 0; i < ancestors.length && top?.grade !== "valid"; i++) {
      const found = yield* repositoryAt(visit, ancestors[i].prefix);
      if (found && (top === undefined || found.grade === "valid")) [top, levels] = [found, i + 1];
    }
    let scope = yield* this.#atTop(visit, top);
    for (const { prefix, child } of ancestors.slice(0, levels).reverse()) {
      scope = (yield* scope.#withFiles(visit, prefix, this.#realm.fileNames)).inside(child);
    }
    return scope;
  }

  *#atTop(visit: Visit, repository: Repository | undefined): Work<GitScope> {
    const { fileNames, triggers, user } = this.#realm;
    const { ignoreCase, precompose, excludesFile } = yield* readSettings(visit, repository, user);
    const valid = repository?.grade === "valid";
    const realm = { fileNames, triggers, user, fold: ignoreCase, precompose, valid };
    const exclude = repository && `${repository.common}info${visit.paths.separator}exclude`;
    const paths = [];
    if (excludesFile && (user || visit.canRead(excludesFile))) paths.push(excludesFile);
    if (exclude && visit.canRead(exclude)) paths.push(exclude);
    return yield* new GitScope(realm, []).#withFiles(visit, "", paths);
  }

  *#withFiles(visit: Visit, prefix: string, names: readonly string[]): Work<GitScope> {
    if (this.#rules === "all" || names.length === 0) return this;
    const rules = [...this.#rules];
    for (const name of names) {
      try {
        // Git does not follow a `.gitignore` that is a link.
        const bytes = yield* readSmallFile(prefix + name, name !== ".gitignore");
        if (bytes !== undefined) rules.push(IgnoreRules.parse(bytes, this.#realm.fold));
      } catch (cause) {
        visit.report("use ignore file", prefix + name, cause);
      }
    }
    return new GitScope(this.#realm, rules);
  }
}

/** The verdict of the strongest file that has one. Nothing brings `.git` back. */
function ignores(rules: readonly IgnoreRules[], key: string, isDir: boolean): boolean {
  if (key === ".git") return true;
  for (let i = rules.length - 1; i >= 0; i--) {
    const verdict = rules[i].ignores(key, isDir);
    if (verdict !== undefined) return verdict;
  }
  return false;
}
