import { classOf, show } from "../core/errors.ts";
import type { FsAdapter } from "../fs_adapter.ts";

/** What an option must be, in words and as a test. */
export type Expectation = readonly [words: string, test: (value: unknown) => boolean];

export const BOOLEAN: Expectation = ["a boolean", (value) => typeof value === "boolean"];

export const FUNCTION: Expectation = ["a function", (value) => typeof value === "function"];

export const SIGNAL: Expectation = [
  "an AbortSignal",
  (value) =>
    classOf(value) === "AbortSignal" ||
    value instanceof AbortSignal,
];

export const ADAPTER: Expectation = [
  "an adapter with readDir() and stat(), such as nodeAdapter(fs) makes of node:fs or memfs",
  (value) => {
    const { readDir, stat } = Object(value) as FsAdapter;
    return typeof readDir === "function" && typeof stat === "function";
  },
];

/** Returns `given` if it fits `expected`, or throws an error whose message starts with `action`. */
export function checkOptions<Options>(
  action: string,
  given: unknown,
  expected: Record<string, Expectation>,
): Partial<Options> {
  if (given === undefined) return {};
  if (typeof given !== "object" || given === null || Array.isArray(given)) {
    throw new TypeError(`${action}: the options must be an object, received ${show(given)}`);
  }
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(expected, name)) {
      const known = Object.keys(expected).join(", ");
      throw new TypeError(`${action}: unknown option ${show(name)}. The options are ${known}.`);
    }
    const [words, test] = expected[name];
    if (value === undefined || test(value)) continue;
    const outOfRange = typeof value === "number" && test(1);
    const message = `${action}: ${name} must be ${words}, received ${show(value)}`;
    throw outOfRange ? new RangeError(message) : new TypeError(message);
  }
  return given;
}
