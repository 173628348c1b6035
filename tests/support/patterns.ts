/** What the tests that hold patterns against git and bash share. */

import process from "node:process";
import fc from "fast-check";

/** How many random patterns are held against bash. The other such tests take a share of it. */
export const PATTERNS = Number(process.env.DIR_WALKER_PATTERNS ?? 700);

export const CLASSES = "alnum alpha blank cntrl digit graph lower print punct space upper xdigit"
  .split(" ");

/** An `x` before each ASCII character that a name can hold. */
export const ASCII = Array.from({ length: 127 }, (_, at) => `x${String.fromCharCode(at + 1)}`)
  .filter((name) => name !== "x/");

/** Every name of up to `most` of `letters`. */
export const words = (letters, most) =>
  most === 0 ? [] : [...letters].flatMap((a) => [a, ...words(letters, most - 1).map((b) => a + b)]);

export const joined = (item, separator, minLength, maxLength) =>
  fc.array(item, { minLength, maxLength }).map((items) => items.join(separator));
