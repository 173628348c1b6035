/**
 * Rules for the `include` and `exclude` options: globs and `.gitignore` files.
 *
 * @example
 * ```ts
 * import { walk } from "@x/dir-walker";
 * import { gitignore, glob } from "@x/dir-walker/filters";
 *
 * for await (const entry of walk(".", { include: glob("src/*.ts"), exclude: gitignore() })) {
 *   console.log(entry.path);
 * }
 * ```
 *
 * @module
 */

export { gitignore, type GitignoreOptions } from "./gitignore.ts";
export { glob, type GlobOptions } from "./glob.ts";
