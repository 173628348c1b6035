/**
 * From patterns to paths in one call.
 *
 * @example
 * ```ts
 * import { globFiles } from "@x/dir-walker/glob";
 *
 * console.log(await globFiles(["src/*.ts", "*.json"], { ignore: "*.test.ts", gitignore: true }));
 * ```
 *
 * @module
 */

export { escapePath } from "./escape_path.ts";
export { globFiles, globFilesSync } from "./glob_files.ts";
export type { GlobFilesOptions } from "./options.ts";
