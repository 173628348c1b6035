import { codeOf } from "../../core/errors.ts";
import { FULL_PATH, relativeDrive } from "../../text/windows_paths.ts";
import { builtin } from "../builtin.ts";
import { WINDOWS, workingDirectory } from "../host.ts";
import { respell } from "../respell.ts";

const SEPARATOR = WINDOWS ? "\\" : "/";

/** The working directory as a walk found it, so that `chdir` cannot move the walk. */
export class Pin {
  readonly #cwd = workingDirectory();
  readonly #prefix = this.#cwd.endsWith(SEPARATOR) ? this.#cwd : this.#cwd + SEPARATOR;

  /** Gives none if the working directory is gone, or may not be asked for. */
  static here(): Pin | undefined {
    try {
      return new Pin();
    } catch {
      return undefined;
    }
  }

  /** Whether the process now works in another directory. */
  get left(): boolean {
    const now = Pin.here();
    return now === undefined || now.#cwd !== this.#cwd;
  }

  /** Makes `path` absolute. `..` is left for the system to resolve. */
  locate(path: string): string {
    if (!WINDOWS) return path.charCodeAt(0) === 47 ? path : this.#prefix + path;
    if (FULL_PATH.test(path)) return path;
    // Another drive's working directory is in the environment, which Deno would have to ask for.
    const drive = relativeDrive(path).toUpperCase();
    if (drive && "Deno" in globalThis && !this.#cwd.toUpperCase().startsWith(drive)) return path;
    // Deno takes over 10 ms to load `node:path`, so that is kept for `C:x`, `\x` and a `\\?\` cwd.
    const plain = !drive && !/^[\\/]/.test(path) && this.#cwd[2] !== "?";
    return plain ? this.#prefix + path : builtin("node:path").win32.resolve(this.#cwd, path);
  }

  /** Makes a call on the absolute form of `given`, which fails as one on `given` itself would. */
  reach(given: string, call: (path: string) => unknown): unknown {
    const path = this.locate(given);
    if (path === given) return call(path);
    return caught(() => call(path), (error) => {
      respell(error, path, given);
      // It may be past the system's limit only by what was put before it.
      if (codeOf(error) !== "ENAMETOOLONG" || this.left) throw error;
      return caught(() => call(given), (second) => {
        throw this.left ? error : second;
      });
    });
  }

  /** Makes a call on a listing that was opened by {@linkcode reach}ing `given`. */
  carryOn(given: string, call: () => unknown): unknown {
    return caught(call, (error) => {
      throw respell(error, this.locate(given), given);
    });
  }
}

/** The result of `call`, or of `handle` for what that throws or rejects with. */
function caught(call: () => unknown, handle: (error: unknown) => unknown): unknown {
  try {
    const result = call();
    return (result as Partial<Promise<unknown>> | undefined)?.catch?.(handle) ?? result;
  } catch (error) {
    return handle(error);
  }
}
