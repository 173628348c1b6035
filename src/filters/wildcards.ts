import ignore from "ignore";

/** `ignore` remembers every name that it is asked about, so it is renewed after this many. */
const MAX_REMEMBERED = 4096;

/** A pattern for one name, with `*`, `?`, classes and escapes. */
export interface Wildcard {
  readonly text: string;
  readonly dirOnly: boolean;
  readonly rank: number;
}

/** Patterns for single names, matched by `ignore`, which does not backtrack on many stars. */
export class Wildcards {
  readonly #literals = new Map<string, number>();
  readonly #ignorecase: boolean;
  #engine: ignore.Ignore | undefined = undefined;
  #asked = 0;

  /** `patterns` must be in rising order of rank. */
  constructor(patterns: readonly Wildcard[], ignorecase = false) {
    this.#ignorecase = ignorecase;
    const wild: ignore.PatternParams[] = [];
    for (const { text, dirOnly, rank } of patterns) {
      if (ignorecase || !isLiteral(text)) {
        // The leading slash keeps `#` and `!` plain; the class keeps the last character untrimmed.
        const kept = /[ \r\n]$/.test(text) ? withLastInClass(text) : text;
        wild.push({ pattern: `/${kept}${dirOnly ? "/" : ""}`, mark: String(rank) });
      } else {
        this.#literals.set(text + "/", rank);
        if (!dirOnly) this.#literals.set(text, rank);
      }
    }
    if (wild.length > 0) this.#engine = ignore({ ignorecase }).add(wild);
  }

  /** The highest rank among the patterns that match, or -1. */
  best(name: string, isDir: boolean): number {
    const key = isDir ? name + "/" : name;
    const literal = this.#literals.get(key) ?? -1;
    if (this.#engine === undefined) return literal;
    if (++this.#asked % MAX_REMEMBERED === 0) {
      this.#engine = ignore({ ignorecase: this.#ignorecase }).add(this.#engine);
    }
    return Math.max(literal, Number(this.#engine.test(key).rule?.mark ?? -1));
  }
}

/** A test for one pattern. It is compiled at its first use. */
export function wildcardTest(text: string, ignorecase = false): (name: string) => boolean {
  if (!ignorecase && isLiteral(text)) return (name) => name === text;
  let compiled: Wildcards | undefined;
  return (name) =>
    (compiled ??= new Wildcards([{ text, dirOnly: false, rank: 0 }], ignorecase))
      .best(name, false) === 0;
}

function isLiteral(text: string): boolean {
  return !/[*?[\\]/.test(text);
}

function withLastInClass(text: string): string {
  return text.replace(/\\([^])|[^]/g, (token, escaped: string | undefined, at: number) => {
    return at + token.length === text.length ? `[${escaped ?? token}]` : token;
  });
}
