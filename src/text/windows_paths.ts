/** Where a path starts on Windows. */

/** A path that no working directory bears on, unlike `\x` and `C:x`. */
export const FULL_PATH: RegExp = /^([a-z]:[\\/]|[\\/]{2})/i;

/** The `C:` of a path such as `C:x`, which starts in that drive's working directory. Else empty. */
export function relativeDrive(path: string): string {
  return /^[a-z]:(?![\\/])/i.test(path) ? path.slice(0, 2) : "";
}
