import { builtin } from "../adapters/builtin.ts";
import { defaultAdapter } from "../adapters/detect.ts";
import { workingDirectory } from "../adapters/host.ts";
import { join, resolve } from "../adapters/node_path.ts";
import { explain, show } from "../core/errors.ts";
import { hasDotDot } from "../text/dot_dot.ts";
import { UsageError } from "./command.ts";

/** The root that `--absolute-path` walks. Throws a {@linkcode UsageError} if that has no such path. */
export function absolute(root: string): string {
  const relative = !builtin("node:path").isAbsolute(root);
  try {
    // A leading `..` meets no link, as the working directory's path has none.
    if (!hasDotDot(root)) return resolve(relative ? workingDirectory() : "", root);
    // Only the system can say where `..` leads from a link.
    const [, climb, rest] = /^(.*\/\.\.(?![^/]))(.*)/s.exec(root)!;
    return resolve(join(defaultAdapter().realPathSync!(climb), rest));
  } catch (error) {
    // Where there is nothing to print, the walk says why, and goes on to the other roots.
    if (!relative || !exists(root)) return root;
    throw new UsageError(`Cannot make ${show(root)} absolute: ${explain(error)}`);
  }
}

/** As the walk would find. Deno's `existsSync` takes `link/..` as text. */
function exists(path: string): boolean {
  try {
    return Boolean(defaultAdapter().statSync!(path, { follow: true }));
  } catch {
    return false;
  }
}
