import { builtin } from "../builtin.ts";
import { WINDOWS, workingDirectory } from "../host.ts";

/**
 * Gives what makes a path absolute from the present working directory. On POSIX, `..` is left for
 * the system to resolve.
 */
export function pin(): (path: string) => string {
  const cwd = workingDirectory();
  if (WINDOWS) {
    const { resolve, isAbsolute } = builtin("node:path").win32;
    return (path) => isAbsolute(path) && /^(.:|[\\/]{2})/.test(path) ? path : resolve(cwd, path);
  }
  const prefix = cwd.endsWith("/") ? cwd : cwd + "/";
  return (path) => path.charCodeAt(0) === 47 ? path : prefix + path;
}
