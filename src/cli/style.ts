/** How names look on a terminal. */

import type { EntryType } from "../../mod.ts";
import { STRAY_BYTE } from "../text/names.ts";

/** Control characters, the marks that reorder text, and stray bytes. */
const UNSAFE = new RegExp(`[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]|${STRAY_BYTE.source}`, "g");

const NAMED: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

const COLOURS: Partial<Record<EntryType, string>> = {
  dir: "1;34",
  symlink: "36",
  fifo: "33",
  socket: "35",
  block: "1;33",
  char: "1;33",
};

/** Writes a path or name of the given type for the output. */
export type Paint = (text: string, type: EntryType) => string;

/** `text` with nothing in it that a terminal would act on. */
export function visible(text: string): string {
  return text.replace(UNSAFE, (char) => {
    const code = char.charCodeAt(0);
    if (code >= 0x80 && code < 0xdc80) return unicodeEscape(char);
    return NAMED[char] ?? `\\x${(code & 0xff).toString(16).padStart(2, "0")}`;
  });
}

/** The same for JSON, whose meaning stays as it is. */
export function visibleJson(json: string): string {
  return json.replace(UNSAFE, unicodeEscape);
}

function unicodeEscape(char: string): string {
  return `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** Exact text for a pipe; for a terminal, escaped and coloured by type. */
export function painter(terminal: boolean): Paint {
  if (!terminal) return (text) => text;
  // `Deno.noColor` needs no permission to read the environment.
  const deno = (globalThis as { Deno?: { noColor: boolean } }).Deno;
  if (deno ? deno.noColor : process.env.NO_COLOR) return visible;
  return (text, type) =>
    COLOURS[type] ? `\x1b[${COLOURS[type]}m${visible(text)}\x1b[0m` : visible(text);
}
