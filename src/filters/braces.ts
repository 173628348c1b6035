import { expand } from "brace-expansion";
import { show } from "../core/errors.ts";

/** The most patterns that one glob may expand to. */
const MAX_EXPANSIONS = 4096;
const MAX_CHARACTERS = 1 << 20;

// Past one of its bounds the library gives part of the answer, so only the count is left on.
const BOUNDS = {
  max: MAX_EXPANSIONS + 1,
  maxLength: Infinity,
  maxDepth: Infinity,
  maxRewrites: Infinity,
  maxSteps: Infinity,
};

/** The patterns that `pattern` stands for. It comes first, because a choice may hold a `/`. */
export function expandBraces(pattern: string): string[] {
  if (!pattern.includes("{")) return [pattern];
  // A shell's expansion uses up one level of backslashes, and leaves `${` to its variables.
  const patterns = expand(pattern.replaceAll("\\\\", "\\\\\\\\").replaceAll("${", "$\0{"), BOUNDS);
  if (patterns.length <= MAX_EXPANSIONS && patterns.join("").length <= MAX_CHARACTERS) {
    return patterns.map((one) => one.replaceAll("\0", ""));
  }
  throw new RangeError(
    `Cannot use the glob ${
      show(pattern)
    }: its braces give over ${MAX_EXPANSIONS} patterns or 1 MiB`,
  );
}
