/**
 * The syntax of git's configuration files. Its only blanks are space, tab, CR and LF, and only LF
 * ends a line, so `\s` and a plain `.` would both take too much.
 */

import { PosixError, show } from "../core/errors.ts";

const ESCAPES: Record<string, string> = {
  "\n": "",
  n: "\n",
  t: "\t",
  b: "\b",
  '"': '"',
  "\\": "\\",
};

/** Blanks, a comment, a section's header, or a key up to its value. */
const ITEM =
  /[ \t\r\n]+|[#;][^\n]*|\[(?!\])([a-z\d.-]*)(?:[ \t\r]+"((?:[^"\\\n]|\\[^\n])*)")?\]|([a-z][a-z\d-]*)[ \t]*(=|\n)/iy;

/** Each setting's full name and value, in order. Throws where git would. */
export function* parseConfig(source: string): Generator<[key: string, value: string | undefined]> {
  // The second line break is for a backslash at the very end, which takes the first away.
  const text = source.replace(/^\ufeff/, "").replaceAll("\r\n", "\n") + "\n\n";
  let section = "";
  let at = 0;
  const malformed = (): Error =>
    new PosixError("EINVAL", `line ${text.slice(0, at).split("\n").length} is malformed`);
  while (at < text.length) {
    ITEM.lastIndex = at;
    const match = ITEM.exec(text);
    if (match === null) throw malformed();
    const [, name, subsection, key, sign] = match;
    at = ITEM.lastIndex;
    if (name !== undefined) section = name.toLowerCase();
    if (subsection !== undefined) section += "." + subsection.replace(/\\(.)/gs, "$1");
    if (key === undefined) continue;

    let value = sign === "=" ? "" : undefined;
    let blanks = "";
    for (let quoted = false; value !== undefined && (quoted || !"\n#;".includes(text[at])); at++) {
      const char: string | undefined = text[at] === "\\" ? ESCAPES[text[at + 1]] : text[at];
      if (char === undefined || text[at] === "\n") throw malformed();
      if (!quoted && " \t\r".includes(text[at])) blanks += value && char;
      else {
        if (text[at] === '"') quoted = !quoted;
        value += blanks + (text[at] === '"' ? "" : char);
        blanks = "";
        if (text[at] === "\\") at++;
      }
    }
    yield [`${section}.${key.toLowerCase()}`, value];
  }
}

/** The boolean that `value` spells, as a word or an integer. Throws, naming `key`, if it is none. */
export function isTrue(key: string, value = "true"): boolean {
  if (/^(true|yes|on)$/i.test(value)) return true;
  if (/^(false|no|off|)$/i.test(value)) return false;
  const digits = /^[ \t-\r]*[-+]?(0x[\da-f]+|0[0-7]*|[1-9]\d*)[kmg]?$/i.exec(value)?.[1];
  if (digits !== undefined) return Number(digits) !== 0;
  throw new PosixError("EINVAL", `${key} must be a boolean, not ${show(value)}`);
}
