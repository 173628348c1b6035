import { builtin } from "../builtin.ts";

/** Gives what makes a path absolute from `cwd`. On POSIX, `..` is left for the system to resolve. */
export function pinnedAt(cwd: string, windows: boolean): (path: string) => string {
  if (windows) {
    const { resolve, isAbsolute } = builtin("node:path").win32;
    return (path) => isAbsolute(path) && /^(.:|[\\/]{2})/.test(path) ? path : resolve(cwd, path);
  }
  const prefix = cwd.endsWith("/") ? cwd : cwd + "/";
  return (path) => path.charCodeAt(0) === 47 ? path : prefix + path;
}
