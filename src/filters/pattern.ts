/** Reads a glob as bash does, into a test for each of its segments. */

import { Matcher } from "@isaacs/nonrecursive-glob-match";
import { show } from "../core/errors.ts";
import { expandBraces } from "./braces.ts";
import { anyName, type Part } from "./frontier.ts";

const MAX_LENGTH = 4096;

/** An escape, a class, the start of an extglob, or any other character. */
const TOKEN =
  /\\[^]|\[[!^]?\]?(?:\[:[a-z]+:\]|\\[^/]|\[(?!:[a-z]+:\])|[^[\]\\/])*\]|[?*+@!]\(|[^]/g;

/** Which parts of the syntax are on. */
export interface Syntax {
  readonly dot: boolean;
  readonly nocase: boolean;
  readonly braces: boolean;
  readonly extglob: boolean;
  readonly globstar: boolean;
}

/** One of the paths that a glob's braces give. */
export interface PathPattern {
  readonly absolute: boolean;
  /** With no `.` among them, but perhaps with `..`. */
  readonly parts: readonly Part[];
  readonly dirOnly: boolean;
}

export function refusal(pattern: string, reason: string): TypeError {
  return new TypeError(`Cannot use the glob ${show(pattern)}: ${reason}`);
}

/** Whether `pattern` takes matches away, and the rest of it. */
export function splitNegation(pattern: string, extglob = true): [negated: boolean, body: string] {
  if (typeof pattern !== "string" || /^!*$/.test(pattern)) {
    throw new TypeError(`Cannot use ${show(pattern)} as a glob: it must be a non-empty string`);
  }
  const bangs = (extglob ? /^(?:!(?!\())*/ : /^!*/).exec(pattern)![0].length;
  return [bangs % 2 === 1, pattern.slice(bangs)];
}

/** Throws, naming `pattern`, if it cannot be honoured. */
export function parsePattern(pattern: string, syntax: Syntax): PathPattern[] {
  if (pattern.length > MAX_LENGTH) {
    throw new RangeError(
      `Cannot use the glob ${show(pattern.slice(0, 24))}...: it has ${pattern.length} ` +
        `characters, and the limit is ${MAX_LENGTH}`,
    );
  }
  if (pattern.includes("\0")) throw refusal(pattern, "no name can hold a NUL");
  return [...new Set(syntax.braces ? expandBraces(pattern) : [pattern])].map((path) => {
    const segments = split(path, pattern, syntax);
    const parts = segments.map((tokens) => partOf(tokens, pattern, syntax));
    const isHere = ({ name }: Part): boolean => name === "" || name === ".";
    return {
      absolute: parts.length > 1 && parts[0].name === "",
      parts: parts.filter((part) => !isHere(part)),
      dirOnly: isHere(parts.at(-1)!) || parts.at(-1)!.name === "..",
    };
  });
}

/** The part that matches `name` alone. */
export function plainPart(name: string): Part {
  return { globstar: false, name, plain: name, test: (other) => other === name };
}

/** The part for `*`, or with `globstar` for `**`. */
export function starPart(globstar: boolean, dot: boolean): Part {
  return { globstar, test: dot ? anyName : isVisible };
}

function isVisible(name: string): boolean {
  return name.charCodeAt(0) !== 46;
}

function isGroup(token: string): boolean {
  return token.length === 2 && token[1] === "(" && token[0] !== "\\";
}

function isPlain(tokens: readonly string[]): boolean {
  return !tokens.some((token) => /^([*?]|\[.)/s.test(token) || isGroup(token));
}

/**
 * The tokens of each segment. Inside an extglob bash pairs plain parentheses too, and takes them and
 * the bars between them for text. The matcher does not, so they are escaped.
 */
function split(path: string, pattern: string, { extglob }: Syntax): string[][] {
  const segments: string[][] = [[]];
  const open: string[] = [];
  let crossed = false;
  for (const token of path.match(TOKEN) ?? []) {
    if (token === "/" || token === "\\/") {
      crossed ||= open.length > 0;
      segments.push([]);
      continue;
    }
    if (extglob && (isGroup(token) || (token === "(" && open.length > 0))) open.push(token);
    const text = open.at(-1) === "(" && "(|)".includes(token) ? `\\${token}` : token;
    segments.at(-1)!.push(...isGroup(token) && !extglob ? token : [text]);
    if (token === ")" && open.pop() && open.length === 0 && crossed) {
      throw refusal(pattern, 'an extglob cannot hold a "/"; use braces, as in {a/b,c}');
    }
    if (/^\[.*\[([=.]).+\1/s.test(token)) {
      throw refusal(pattern, "[=x=] and [.x.] are not supported in a class");
    }
  }
  return segments;
}

function partOf(tokens: string[], pattern: string, syntax: Syntax): Part {
  const { dot, nocase, extglob } = syntax;
  const text = tokens.join("");
  if (text === "*" || text === "**") return starPart(text === "**" && syntax.globstar, dot);
  const plain = isPlain(tokens);
  const name = text.replace(/\\([^])/g, "$1");
  if (plain && (!nocase || name.toLowerCase() === name.toUpperCase())) return plainPart(name);

  if (!nocase && tokens[0] === "*" && isPlain(tokens.slice(1))) {
    const ending = name.slice(1);
    return { globstar: false, test: (name) => name.endsWith(ending) && (dot || isVisible(name)) };
  }

  const dotted = dot || namesDot(tokens, 0);
  const matcher = new Matcher(tokens.map(respelled).join(""), {
    dot,
    nocase,
    noext: !extglob,
  });
  const test = (name: string): boolean => {
    try {
      return (dotted || isVisible(name)) && matcher.testUnchecked(name);
    } catch (cause) {
      const reason = `its extglobs are too deeply nested to try on ${show(name)}`;
      throw new RangeError(refusal(pattern, reason).message, { cause });
    }
  };
  return { globstar: false, plain: plain ? name : undefined, test };
}

/** Whether the tokens from `start` ask for a leading dot outright, as bash wants of a dotfile's. */
function namesDot(tokens: readonly string[], start: number): boolean {
  const first = tokens[start] ?? "";
  if (!isGroup(first) || first === "!(") return first === "." || first === "\\.";
  let at = start + 1;
  for (let depth = 1; depth > 0 && at < tokens.length; at++) {
    const opens = depth === 1 && (at === start + 1 || tokens[at - 1] === "|");
    if (opens && namesDot(tokens, at)) return true;
    if (isGroup(tokens[at])) depth++;
    else if (tokens[at] === ")") depth--;
  }
  return (first === "?(" || first === "*(") && namesDot(tokens, at);
}

/** The library keeps these two as negations, which go wrong beside any other member of a class. */
const AS_RANGES: Record<string, string> = {
  "[:print:]": " -~\u00a0-\u2027\u202a-\u{10ffff}",
  "[:graph:]": "\\!-~\u00a0-\u167f\u1681-\u1fff\u2007\u200b-\u2027\u202a-\u205e\u2060-\u2fff" +
    "\u3001-\u{10ffff}",
};

/**
 * A class in a form that the library reads as bash does. To bash a backward range such as `b-a` is
 * empty, where the library gives up the whole pattern.
 */
function respelled(token: string): string {
  const [, opening, members] = /^(\[[!^]?)(.+)\]$/s.exec(token) ?? [];
  if (members === undefined) return token;
  const kept = members.replace(
    /\[:[a-z]+:\]|\\?(.)(?:-\\?(.))?/gsu,
    (member, low, high) =>
      high && low.codePointAt(0) > high.codePointAt(0) ? "\0-\0" : AS_RANGES[member] ?? member,
  );
  return `${opening}${kept}]`;
}
