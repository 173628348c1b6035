import { checkOptions } from "../drivers/check_options.ts";
import type { Work } from "../core/call.ts";
import type { Scope, Visit } from "../core/filters.ts";
import type { EntryType } from "../fs_adapter.ts";
import type { TreeRule } from "../rule.ts";
import { byteString, IgnoreRules } from "./ignore_file.ts";
import { ancestorsOf, excludeFileOf, readSmallFile } from "./repository.ts";

/** The options of {@linkcode gitignore}. */
export interface GitignoreOptions {
  /** Names of further ignore files, such as `.ignore`. In one directory, a later one wins. */
  ignoreFiles?: readonly string[];
}

/**
 * A rule that matches what git ignores, and `.git` itself. It reads nested `.gitignore` files,
 * those above the root up to the repository's top, and `info/exclude`, but not the user's global
 * git configuration. An ignore file that cannot be used is a `WalkError`.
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
  const { ignoreFiles = [] } = checkOptions<GitignoreOptions>("Cannot use gitignore()", options, {
    ignoreFiles: ["an array of file names", (value) => Array.isArray(value) && value.every(isName)],
  });
  return { "~scope": new GitScope([...new Set([".gitignore", ...ignoreFiles])], []) };
}

class GitScope implements Scope {
  readonly needs = { methods: ["readFile"], feature: "gitignore()" } as const;
  readonly triggers: readonly string[];
  readonly #fileNames: readonly string[];
  /** From the weakest file to the strongest; `"all"` inside a directory that is ignored. */
  readonly #rules: readonly IgnoreRules[] | "all";

  constructor(fileNames: readonly string[], rules: readonly IgnoreRules[] | "all") {
    this.triggers = [".git", ...fileNames];
    this.#fileNames = fileNames;
    this.#rules = rules;
  }

  matches(name: string, type: EntryType): boolean {
    return this.#ignores(name, type === "dir");
  }

  *load(visit: Visit): Work<Scope> {
    const { depth, prefix } = visit.dir;
    const isRoot = depth === 0;
    if (this.#rules === "all") return this;

    // The rules of one repository stop at the top of another.
    const exclude = visit.mayHold(".git")
      ? yield* excludeFileOf(visit, prefix, !isRoot)
      : undefined;
    const scope = exclude !== undefined
      ? yield* this.#atTop(visit, exclude)
      : isRoot
      ? yield* this.#inherited(visit)
      : this;
    return yield* scope.#withFiles(visit, prefix, this.#fileNames.filter(visit.mayHold));
  }

  #ignores(name: string, isDir: boolean): boolean {
    const rules = this.#rules;
    if (rules === "all" || name === ".git") return true;
    const bytes = byteString(name);
    for (let i = rules.length - 1; i >= 0; i--) {
      const verdict = rules[i].ignores(bytes, isDir);
      if (verdict !== undefined) return verdict;
    }
    return false;
  }

  inside(name: string): GitScope {
    const rules = this.#rules;
    if (rules === "all" || this.#ignores(name, true)) return new GitScope(this.#fileNames, "all");
    const bytes = byteString(name);
    const inner = rules.map((file) => file.below(bytes));
    return inner.every((file, i) => file === rules[i])
      ? this
      : new GitScope(this.#fileNames, inner);
  }

  /** The rules that the root inherits from the repository around it, if there is one. */
  *#inherited(visit: Visit): Work<GitScope> {
    const ancestors = yield* ancestorsOf(visit);
    for (const [index, top] of ancestors.entries()) {
      const exclude = yield* excludeFileOf(visit, top.prefix, false);
      if (exclude === undefined) continue;
      let scope = yield* this.#atTop(visit, exclude);
      for (const { prefix, child } of ancestors.slice(0, index + 1).reverse()) {
        scope = (yield* scope.#withFiles(visit, prefix, this.#fileNames)).inside(child);
      }
      return scope;
    }
    return this;
  }

  #atTop(visit: Visit, exclude: string): Work<GitScope> {
    const fresh = new GitScope(this.#fileNames, []);
    return fresh.#withFiles(visit, "", visit.canRead(exclude) ? [exclude] : []);
  }

  *#withFiles(visit: Visit, prefix: string, names: readonly string[]): Work<GitScope> {
    if (this.#rules === "all" || names.length === 0) return this;
    const rules = [...this.#rules];
    for (const name of names) {
      try {
        // Git does not follow a `.gitignore` that is a link.
        const bytes = yield* readSmallFile(prefix + name, name !== ".gitignore");
        if (bytes !== undefined) rules.push(IgnoreRules.parse(bytes));
      } catch (cause) {
        visit.report("use ignore file", prefix + name, cause);
      }
    }
    return new GitScope(this.#fileNames, rules);
  }
}
