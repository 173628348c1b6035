/**
 * The rules of one ignore file. Git matches bytes, so `?` is one byte: here patterns and names are
 * both byte strings, with one character for each byte.
 */

import { PosixError } from "../core/errors.ts";
import { pathToBytes } from "../path_to_bytes.ts";
import { codecs } from "../text/codecs.ts";
import { anyName, chain, Frontier, type Segment } from "./frontier.ts";
import { type Wildcard, Wildcards, wildcardTest } from "./wildcards.ts";

/** No file system allows a longer name, so a pattern that needs one matches nothing. */
const MAX_NAME_BYTES = 1024;
const MAX_CLASS_BYTES = 1024;

const NON_ASCII = /[\x80-\uffff]/;

/** A name as a byte string. */
export function byteString(name: string): string {
  return NON_ASCII.test(name) ? latin1(pathToBytes(name)) : name;
}

function latin1(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += 8192) {
    text += String.fromCharCode(...bytes.subarray(at, at + 8192));
  }
  return text;
}

/** One ignore file as it stands in a directory at or below its own. */
export class IgnoreRules {
  /** By rank, which is a rule's position in the file: whether it starts with `!`. */
  readonly #negated: readonly boolean[];
  /** The rules with no slash, which apply at every depth. */
  readonly #floating: Wildcards;
  readonly #frontier: Frontier<Wildcard>;
  #anchored: Wildcards | undefined = undefined;

  private constructor(negated: readonly boolean[], floating: Wildcards, at: Frontier<Wildcard>) {
    this.#negated = negated;
    this.#floating = floating;
    this.#frontier = at;
  }

  /** Throws, with the cause, for a file that git would misread. */
  static parse(bytes: Uint8Array): IgnoreRules {
    const negated: boolean[] = [];
    const floating: Wildcard[] = [];
    const anchored: Segment<Wildcard>[] = [];
    for (const line of linesOf(bytes)) {
      const rule = parseRule(line);
      if (rule === undefined) continue;
      const { names, dirOnly } = rule;
      const goal = { text: names.at(-1)!, dirOnly, rank: negated.push(rule.negated) - 1 };
      const parts = (): Pick<Segment<Wildcard>, "globstar" | "test">[] =>
        names.map((name) =>
          name === "**"
            ? { globstar: true, test: anyName }
            : { globstar: false, test: wildcardTest(name) }
        );
      if (rule.anchored) anchored.push(chain(parts(), goal));
      else floating.push(goal);
    }
    return new IgnoreRules(negated, new Wildcards(floating), new Frontier(anchored));
  }

  /** Whether the last rule that matches ignores the name. `undefined` if none matches. */
  ignores(name: string, isDir: boolean): boolean | undefined {
    this.#anchored ??= new Wildcards(
      this.#frontier.finals.map(({ goal }) => goal).sort((a, b) => a.rank - b.rank),
    );
    const rank = Math.max(this.#floating.best(name, isDir), this.#anchored.best(name, isDir));
    return rank < 0 ? undefined : !this.#negated[rank];
  }

  /** The same file as it stands in the subdirectory `name`. */
  below(name: string): IgnoreRules {
    const frontier = this.#frontier.below(name);
    if (frontier === this.#frontier) return this;
    return new IgnoreRules(this.#negated, this.#floating, frontier);
  }
}

/** The lines that are not comments. */
function linesOf(bytes: Uint8Array): string[] {
  const misread = (what: string): Error => new PosixError("EILSEQ", `${what}; save it as UTF-8`);
  const text = latin1(bytes).replace(/^\xef\xbb\xbf/, "");
  if (/^(\xff\xfe|\xfe\xff)/.test(text)) throw misread("it is encoded as UTF-16 or UTF-32");
  if (text.includes("\0")) throw misread("it holds NUL bytes, as UTF-16 does");
  if (!text.includes("\n") && /\r[^\r\]]/.test(text)) {
    throw new PosixError("EILSEQ", "its lines end in CR alone; save it with LF or CRLF");
  }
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
    if (token === "/" || token === "\\/") finish();
    else {
      if (token !== "*" || previous !== "*") name += token;
      if (token === "*") stars++;
      else bytes++;
    }
    previous = token;
  }
  finish();
  return names;
}

/** The position after the class that opens at `start`; `Infinity` if it never closes. */
function classEnd(body: string, start: number): number {
  const posix = /\[:[a-z]{1,8}:\]/y;
  const first = start + (body[start + 1] === "!" || body[start + 1] === "^" ? 2 : 1);
  for (let at = first; at < body.length; at++) {
    if (body[at] === "]" && at > first) return at + 1;
    posix.lastIndex = at;
    if (body[at] === "\\") at++;
    else if (posix.test(body)) at = posix.lastIndex - 1;
  }
  return Infinity;
}
