/** Git's patterns for one name. Patterns and names are byte strings: a character for each byte. */

/** A pattern with `*`, `?`, classes and escapes. */
export interface Wildcard {
  readonly text: string;
  readonly dirOnly: boolean;
  readonly rank: number;
}

/** One byte, one of a set of bytes, or with `undefined` a star. */
type Token = number | Uint8Array | undefined;

const ANY = new Uint8Array(256).fill(1);

const POSIX: Record<string, RegExp> = {
  alnum: /[a-z\d]/i,
  alpha: /[a-z]/i,
  blank: /[ \t]/,
  cntrl: /[^ -~\x80-\xff]/,
  digit: /\d/,
  graph: /[!-~]/,
  lower: /[a-z]/,
  print: /[ -~]/,
  punct: /[!-/:-@[-`{-~]/,
  space: /[ \t\n\r]/,
  upper: /[A-Z]/,
  xdigit: /[\da-f]/i,
};

/** Git folds only ASCII letters. */
export function folded(text: string): string {
  return /[A-Z]/.test(text) ? text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase()) : text;
}

/** A test for one pattern, which is compiled at its first use. With `fold`, names come folded. */
export function wildcardTest(text: string, fold: boolean): (name: string) => boolean {
  let tokens: Token[] | undefined;
  return (name) => matches(tokens ??= tokensOf(text, fold), name);
}

/** The one name that `text` matches, if it has no wildcard. */
export function plainName(text: string, fold: boolean): string | undefined {
  return /[*?[\\]/.test(text) ? undefined : fold ? folded(text) : text;
}

interface Candidate extends Wildcard {
  /** Plain text that a name must hold. */
  readonly clue: string;
  test: ((name: string) => boolean) | undefined;
}

/** Finds the patterns that start with, or end with, some of a name's first or last bytes. */
class Trie {
  readonly #edges = new Map<number, number>();
  readonly #held: (Candidate[] | undefined)[] = [undefined];
  readonly #backwards: boolean;

  constructor(backwards: boolean) {
    this.#backwards = backwards;
  }

  add(key: string, candidate: Candidate): void {
    let node = 0;
    for (let i = 0; i < key.length; i++) {
      const edge = node * 256 + key.charCodeAt(this.#backwards ? key.length - 1 - i : i);
      const known = this.#edges.get(edge);
      if (known === undefined) this.#edges.set(edge, this.#held.length);
      node = known ?? this.#held.push(undefined) - 1;
    }
    (this.#held[node] ??= []).push(candidate);
  }

  best(name: string, isDir: boolean, fold: boolean, best: number): number {
    const last = name.length - 1;
    for (let i = 0, node: number | undefined = 0; node !== undefined; i++) {
      const held = this.#held[node];
      for (let at = held === undefined ? -1 : held.length - 1; at >= 0; at--) {
        const candidate = held![at];
        if (candidate.rank <= best) break;
        if ((candidate.dirOnly && !isDir) || !name.includes(candidate.clue)) continue;
        if ((candidate.test ??= wildcardTest(candidate.text, fold))(name)) best = candidate.rank;
      }
      if (i > last) break;
      node = this.#edges.get(node * 256 + name.charCodeAt(this.#backwards ? last - i : i));
    }
    return best;
  }
}

/** Any number of patterns. A name meets only those whose plain start or end it has. */
export class Wildcards {
  readonly #heads = new Trie(false);
  readonly #tails = new Trie(true);
  readonly #fold: boolean;

  /** `patterns` must be in rising order of rank. With `fold`, names come folded. */
  constructor(patterns: readonly Wildcard[], fold: boolean) {
    this.#fold = fold;
    for (const { text, dirOnly, rank } of patterns) {
      // Whatever lies between the first class or escape and the last is taken for a wildcard.
      const pieces = (fold ? folded(text) : text).replace(/[[\\](.*[\]\\])?.?/s, "*").split(/[*?]/);
      const [head, tail] = [pieces[0], pieces.at(-1)!];
      const clue = head || tail ? "" : pieces.reduce((a, b) => a.length < b.length ? b : a);
      const candidate = { text, dirOnly, rank, clue, test: undefined };
      if (tail.length > head.length) this.#tails.add(tail, candidate);
      else this.#heads.add(head, candidate);
    }
  }

  /** The highest rank among the patterns that match, if that is above `best`. */
  best(name: string, isDir: boolean, best: number): number {
    return this.#heads.best(
      name,
      isDir,
      this.#fold,
      this.#tails.best(name, isDir, this.#fold, best),
    );
  }
}

/** Only the last star is ever gone back to, so the time is at most the product of the lengths. */
function matches(tokens: readonly Token[], name: string): boolean {
  let star = -1;
  let resume = 0;
  let t = 0;
  for (let at = 0; at < name.length;) {
    const token = t < tokens.length ? tokens[t] : -1;
    const byte = name.charCodeAt(at);
    if (token === undefined) {
      if ((star = ++t) === tokens.length) return true;
      resume = at;
    } else if (typeof token === "number" ? token === byte : token[byte] === 1) {
      t++;
      at++;
    } else if (star < 0) return false;
    else {
      t = star;
      at = ++resume;
    }
  }
  while (t < tokens.length && tokens[t] === undefined) t++;
  return t === tokens.length;
}

/** As in git, an escaped letter or one in a class is not folded. */
function tokensOf(text: string, fold: boolean): Token[] {
  const tokens: Token[] = [];
  const plain = fold ? folded(text) : text;
  for (let at = 0; at < text.length; at++) {
    const char = text[at];
    if (char === "[") {
      const members: Member[] = [];
      const end = classEnd(text, at, members);
      tokens.push(classOf(members, isNegated(text, at), fold));
      at = end - 1;
    } else if (char === "*" || char === "?") tokens.push(char === "?" ? ANY : undefined);
    else tokens.push(char === "\\" ? text.charCodeAt(++at) : plain.charCodeAt(at));
  }
  return tokens;
}

/** A member of a class: the name of a POSIX class, or a byte and perhaps the end of its range. */
type Member = string | [low: string, high: string | undefined];

const RANGE = /\\?(.)(?:-(?!\])\\?(.))?/sy;

function isNegated(text: string, start: number): boolean {
  return text[start + 1] === "!" || text[start + 1] === "^";
}

/**
 * The position after the class that opens at `start`; `Infinity` if it never closes. Where it ends
 * depends on what it holds, so the same pass fills `members`.
 */
export function classEnd(text: string, start: number, members?: Member[]): number {
  const first = start + (isNegated(text, start) ? 2 : 1);
  for (let at = first, close = -1;;) {
    if (close < at && (close = text.indexOf("]", at)) < 0) return Infinity;
    if (close === at && at > first) return at + 1;
    if (text.startsWith("[:", at) && close > at + 2 && text[close - 1] === ":") {
      members?.push(text.slice(at + 2, close - 1));
      at = close + 1;
    } else {
      RANGE.lastIndex = at;
      const [whole, low, high] = RANGE.exec(text)!;
      members?.push([low, high]);
      at += whole.length;
    }
  }
}

/** A class that names an unknown one matches nothing, even if it is negated. */
function classOf(members: readonly Member[], negated: boolean, fold: boolean): Uint8Array {
  const set = new Uint8Array(256);
  const add = (holds: (char: string) => boolean): void => {
    for (let byte = 0; byte < 256; byte++) {
      const char = String.fromCharCode(byte);
      if (holds(char)) set[byte] = set[fold ? folded(char).charCodeAt(0) : byte] = 1;
    }
  };
  for (const member of members) {
    if (typeof member !== "string") {
      const [low, high] = member;
      set[low.charCodeAt(0)] = 1;
      if (high !== undefined) add((char) => char >= low && char <= high);
    } else if (Object.hasOwn(POSIX, member)) add((char) => POSIX[member].test(char));
    else return set.fill(0);
  }
  return negated ? set.map((held) => 1 - held) : set;
}
