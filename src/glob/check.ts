import { isUrl } from "../core/errors.ts";
import {
  ADAPTER,
  BOOLEAN,
  checkOptions,
  type Expectation,
  FUNCTION,
  SIGNAL,
} from "../drivers/check_options.ts";
import type { GlobFilesOptions } from "./options.ts";

/** How the message of a wrong call begins. */
export const ACTION = "Cannot search for files";

const OPTIONS: Record<keyof GlobFilesOptions, Expectation> = {
  cwd: ["a path or a file: URL", (value) => typeof value === "string" || isUrl(value)],
  ignore: [
    "a pattern or an array of patterns",
    (value) => [value].flat().every((one) => typeof one === "string"),
  ],
  absolute: BOOLEAN,
  dot: BOOLEAN,
  deep: ["a number of 0 or more", (value) => typeof value === "number" && value >= 0],
  onlyFiles: BOOLEAN,
  onlyDirectories: BOOLEAN,
  expandDirectories: BOOLEAN,
  followSymbolicLinks: BOOLEAN,
  caseSensitiveMatch: BOOLEAN,
  braceExpansion: BOOLEAN,
  extglob: BOOLEAN,
  globstar: BOOLEAN,
  signal: SIGNAL,
  gitignore: [
    "a boolean or the options of gitignore()",
    (value) => /^(boolean|object)$/.test(typeof value),
  ],
  onError: FUNCTION,
  fs: ADAPTER,
};

/** Gives the options of a search. Throws, naming it, if one is wrong. */
export function checked(given: unknown): GlobFilesOptions {
  return checkOptions<GlobFilesOptions>(ACTION, given, OPTIONS);
}
