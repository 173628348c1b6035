import { walk, walkSync } from "../../mod.ts";
import type { GlobFilesOptions } from "./options.ts";
import { Search } from "./search.ts";

/**
 * The paths that `patterns` match: sorted, each once, and with `/`. A directory's ends in `/`. A
 * pattern means what it does in bash, and may be absolute or start with `..`.
 *
 * @example
 * ```ts
 * import { globFiles } from "@x/dir-walker/glob";
 *
 * console.log(await globFiles(["src/*.{ts,js}", "!src/*.test.*"]));
 * ```
 *
 * @throws {TypeError | RangeError} If a pattern or an option is wrong.
 * @throws {WalkError} If something that could match cannot be read, and there is no `onError`.
 */
export async function globFiles(
  patterns: string | readonly string[],
  options?: GlobFilesOptions,
): Promise<string[]> {
  const search = new Search(patterns, options);
  let home: string | undefined;
  try {
    home = await search.home("realPath");
  } catch (cause) {
    return search.homeless(cause);
  }
  for (const { root, options, take } of search.walks(home)) {
    take(await walk(root, options).toArray());
  }
  return search.result();
}

/** The synchronous twin of {@linkcode globFiles}. */
export function globFilesSync(
  patterns: string | readonly string[],
  options?: GlobFilesOptions,
): string[] {
  const search = new Search(patterns, options);
  let home: string | undefined;
  try {
    home = search.home("realPathSync");
  } catch (cause) {
    return search.homeless(cause);
  }
  for (const { root, options, take } of search.walks(home)) take(walkSync(root, options).toArray());
  return search.result();
}
