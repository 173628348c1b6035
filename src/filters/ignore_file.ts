/**
 * The rules of one ignore file. Git matches bytes, so `?` is one byte: here patterns and names are
 * both byte strings, with one character for each byte.
 */

import { PosixError } from "../core/errors.ts";
import { pathToBytes } from "../path_to_bytes.ts";
import { codecs } from "../text/codecs.ts";
import { anyName, chain, Frontier, type Part, type Segment } from "./frontier.ts";
import {
  classEnd,
  folded,
  plainName,
  type Wildcard,
  Wildcards,
  wildcardTest,
} from "./wildcards.ts";

/** No file system allows a longer name, so a pattern that needs one matches nothing. */
const MAX_NAME_BYTES = 1024;
const MAX_CLASS_BYTES = 1024;

const NON_ASCII = /[\x80-\uffff]/;

/** A name as the rules take it: a byte string, in lower case if they `fold`. */
export function keyOf(name: string, fold: boolean): string {
  const bytes = NON_ASCII.test(name) ? latin1(pathToBytes(name)) : name;
  return fold ? folded(bytes) : bytes;
}

function latin1(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += 8192) {
    text += String.fromCharCode(...bytes.subarray(at, at + 8192));
  }
  return text;
}

/** What stays the same wherever an ignore file is applied. */
interface File {
  /** By rank, which is a rule's position in the file: whether it starts with `!`. */
  readonly negated: readonly boolean[];
  /** The rules that apply at every depth. */
  readonly floating: Wildcards;
  readonly fold: boolean;
}

/** One ignore file as it stands in a directory at or below its own. Names are from {@linkcode keyOf}. */
export class IgnoreRules {
  readonly #file: File;
  readonly #frontier: Frontier<Wildcard>;
  readonly #anchored: Wildcards | undefined;
  /** The file inside the last subdirectory, which the next is likely to share. */
  #last: IgnoreRules = this;

  private constructor(file: File, frontier: Frontier<Wildcard>) {
    this.#file = file;
    this.#frontier = frontier;
    const finals = frontier.finals.map(({ goal }) => goal).sort((a, b) => a.rank - b.rank);
    this.#anchored = finals.length > 0 ? new Wildcards(finals, file.fold) : undefined;
  }

  /** Throws, with the cause, for a file that git would misread. */
  static parse(bytes: Uint8Array, fold: boolean): IgnoreRules {
    const negated: boolean[] = [];
    const floating: Wildcard[] = [];
    const anchored: Segment<Wildcard>[] = [];
    for (const line of linesOf(bytes)) {
      const rule = parseRule(line);
      if (rule === undefined) continue;
      const { names, dirOnly } = rule;
      const goal = { text: names.at(-1)!, dirOnly, rank: negated.push(rule.negated) - 1 };
      if (!rule.anchored || (names.length === 2 && names[0] === "**")) floating.push(goal);
      else anchored.push(chain(partsOf(names, fold), goal));
    }
    const file = { negated, floating: new Wildcards(floating, fold), fold };
    return new IgnoreRules(file, new Frontier(anchored));
  }

  /** Whether the last rule that matches ignores the name. `undefined` if none matches. */
  ignores(name: string, isDir: boolean): boolean | undefined {
    const { floating, negated } = this.#file;
    const rank = floating.best(name, isDir, this.#anchored?.best(name, isDir, -1) ?? -1);
    return rank < 0 ? undefined : !negated[rank];
  }

  /** The same file as it stands in the subdirectory `name`. */
  below(name: string): IgnoreRules {
    const frontier = this.#frontier.below(name);
    if (frontier === this.#frontier) return this;
    if (frontier !== this.#last.#frontier) this.#last = new IgnoreRules(this.#file, frontier);
    return this.#last;
  }
}

/** Whether `pattern` matches the whole of `path`. It is no rule: `!` and blanks stand for themselves. */
export function matchesPath(pattern: string, path: string, fold: boolean): boolean {
  const segments = splitNames(keyOf(pattern, false));
  if (segments === undefined) return false;
  if (segments.at(-1) === "**") segments.push("*");
  const names = keyOf(path, fold).split("/");
  let frontier = new Frontier([chain(partsOf(segments, fold), undefined)]);
  for (const name of names.slice(0, -1)) frontier = frontier.below(name);
  return frontier.finals.some(({ test }) => test(names.at(-1)!));
}

function partsOf(segments: readonly string[], fold: boolean): Part[] {
  return segments.map((text) =>
    text === "**"
      ? { globstar: true, test: anyName }
      : { globstar: false, name: plainName(text, fold), test: wildcardTest(text, fold) }
  );
}

function misread(what: string): Error {
  return new PosixError("EILSEQ", `${what}; save it as UTF-8`);
}

/** One of git's text files as a byte string. Throws, with the cause, if git would misread it. */
export function checkedText(bytes: Uint8Array): string {
  const text = latin1(bytes).replace(/^\xef\xbb\xbf/, "");
  if (/^(\xff\xfe|\xfe\xff)/.test(text)) throw misread("it is encoded as UTF-16 or UTF-32");
  if (text.includes("\0")) throw misread("it holds NUL bytes, as UTF-16 does");
  if (!text.includes("\n") && /\r[^\r\]]/.test(text)) {
    throw new PosixError("EILSEQ", "its lines end in CR alone; save it with LF or CRLF");
  }
  return text;
}

/** The lines that are not comments. */
function linesOf(bytes: Uint8Array): string[] {
  const text = checkedText(bytes);
  const strict = new (codecs().TextDecoder)("utf-8", { fatal: true });
  return text.split("\n").flatMap((line, index) => {
    if (line.startsWith("#")) return [];
    try {
      if (NON_ASCII.test(line)) strict.decode(Uint8Array.from(line, (byte) => byte.charCodeAt(0)));
    } catch {
      throw misread(`line ${index + 1} is not valid UTF-8, and may be in a legacy code page`);
    }
    return [line.endsWith("\r") ? line.slice(0, -1) : line];
  });
}

interface Rule {
  negated: boolean;
  dirOnly: boolean;
  anchored: boolean;
  /** Its segments. `**` is a globstar, and is never last. */
  names: string[];
}

/** Gives `undefined` for a line that can match nothing. */
function parseRule(line: string): Rule | undefined {
  const negated = line.startsWith("!");
  let body = trimSpaces(line.slice(negated ? 1 : 0));
  const dirOnly = body.endsWith("/");
  if (dirOnly) body = body.slice(0, -1);
  const anchored = body.includes("/");
  const names = splitNames(body.startsWith("/") ? body.slice(1) : body);
  if (names === undefined || names.includes("")) return undefined;
  if (!anchored && names[0] === "**") names[0] = "*";
  if (names.at(-1) === "**") names.push("*");
  return { negated, dirOnly, anchored, names };
}

/** Drops trailing spaces, but not one that a backslash escapes. */
function trimSpaces(text: string): string {
  let end = 0;
  for (let at = 0; at < text.length; at++) {
    if (text[at] === "\\") end = ++at + 1;
    else if (text[at] !== " ") end = at + 1;
  }
  return text.slice(0, end);
}

/** Splits at the slashes outside classes, and shortens each run of stars. */
function splitNames(body: string): string[] | undefined {
  if (body.length <= MAX_NAME_BYTES && !/[[\\]|\*\*/.test(body)) return body.split("/");
  const names: string[] = [];
  let name = "";
  let bytes = 0;
  let stars = 0;
  const finish = (): void => {
    names.push(bytes === 0 && stars > 1 ? "**" : name);
    name = "";
    bytes = stars = 0;
  };
  for (let at = 0, end, previous = ""; at < body.length; at = end) {
    end = body[at] === "[" ? classEnd(body, at) : at + (body[at] === "\\" ? 2 : 1);
    if (end > body.length || bytes > MAX_NAME_BYTES) return undefined;
    if (end - at > MAX_CLASS_BYTES) {
      throw new PosixError("EINVAL", `a [...] class in it is over ${MAX_CLASS_BYTES} bytes long`);
    }
    const token = body.slice(at, end);
    if (token === "/" || token === "\\/") {
      finish();
      // Git lets a globstar stand for no directory only before a bare slash.
      if (token !== "/" && names.at(-1) === "**") names.push("*");
    } else {
      if (token !== "*" || previous !== "*") name += token;
      if (token === "*") stars++;
      else bytes++;
    }
    previous = token;
  }
  finish();
  return names;
}
