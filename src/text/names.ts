import { codecs } from "./codecs.ts";

/** With the `u` flag in place of the look behind, Bun 1.3 misses one that follows U+F800 to U+FBFF. */
export const STRAY_BYTE: RegExp = /(?<![\ud800-\udbff])([\udc80-\udcff])/;

const NOT_ASCII = /[\x80-\xff]/;

let decoder: { decode(bytes: Uint8Array): string } | undefined;

/** Whether `path` holds bytes that are not UTF-8, and so needs `pathToBytes`. */
export function hasStrayBytes(path: string): boolean {
  return !path.isWellFormed() && STRAY_BYTE.test(path);
}

/** The inverse of `pathToBytes`: decodes UTF-8 and keeps each stray byte as a lone surrogate. */
export function bytesToPath(bytes: Uint8Array): string {
  decoder ??= new (codecs().TextDecoder)("utf-8", { ignoreBOM: true });
  const clean = decoder.decode(bytes);
  if (!clean.includes("\ufffd")) return clean;

  let text = "";
  let start = 0;
  for (let at = 0; at < bytes.length;) {
    const length = sequenceLength(bytes, at);
    if (length === 0) {
      text += decoder.decode(bytes.subarray(start, at)) + String.fromCharCode(0xdc00 + bytes[at]);
      start = at + 1;
    }
    at += length || 1;
  }
  return text + decoder.decode(bytes.subarray(start));
}

/** {@linkcode bytesToPath} for `text` that has a character for each byte. */
export function latin1ToPath(text: string): string {
  if (!NOT_ASCII.test(text)) return text;
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytesToPath(bytes);
}

/** The length of the well-formed UTF-8 sequence at `at`, or 0. */
function sequenceLength(bytes: Uint8Array, at: number): number {
  const lead = bytes[at];
  if (lead < 0x80) return 1;
  if (lead < 0xc2 || lead > 0xf4) return 0;
  const length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  // These bounds rule out overlong forms, surrogates and anything past U+10FFFF.
  const low = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  const high = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  if (!(bytes[at + 1] >= low && bytes[at + 1] <= high)) return 0;
  for (let i = 2; i < length; i++) if ((bytes[at + i] & 0xc0) !== 0x80) return 0;
  return length;
}
