/** The settings in git's configuration that decide what is ignored. */

import { MACOS } from "../adapters/host.ts";
import type { Work } from "../core/call.ts";
import { PosixError } from "../core/errors.ts";
import type { Visit } from "../core/filters.ts";
import { bytesToPath } from "../text/names.ts";
import { holds } from "./git_conditions.ts";
import { isTrue, parseConfig } from "./git_syntax.ts";
import { checkedText } from "./ignore_file.ts";
import { readSmallFile, type Repository } from "./repository.ts";
import { type Environment, homeOf, type UserFiles, userFiles } from "./user_files.ts";

/** As in git. */
const MAX_INCLUDE_DEPTH = 10;

export interface GitSettings {
  ignoreCase: boolean;
  /** Only git on macOS heeds it, though a repository takes it along to other systems. */
  precompose: boolean;
  excludesFile: string | undefined;
}

/** What one reading of the files has found. */
interface Reading extends GitSettings {
  readonly urls: string[];
  readonly failures: [path: string, cause: unknown][];
  /** A condition has asked for the remotes' URLs. */
  asked: boolean;
}

/** Reads the configuration of `repository`, over that of the user whose `env` is given. */
export function* readSettings(
  visit: Visit,
  repository: Repository | undefined,
  env: Environment | undefined,
): Work<GitSettings> {
  const user = env && (yield* userFiles(visit, env));
  let reading = yield* readAll(visit, repository, user, []);
  // A remote may be set after the condition that asks about it.
  if (reading.asked) reading = yield* readAll(visit, repository, user, reading.urls);
  for (const [path, cause] of reading.failures) visit.report("use git configuration", path, cause);
  return reading;
}

/** Reads each file once, taking the remotes to have `urls`. */
function* readAll(
  visit: Visit,
  repository: Repository | undefined,
  user: UserFiles | undefined,
  urls: readonly string[],
): Work<Reading> {
  const reading: Reading = {
    ignoreCase: false,
    precompose: false,
    excludesFile: user?.ignore,
    urls: [],
    failures: [],
    asked: false,
  };
  const { paths } = visit;
  const facts = { visit, repository, urls: () => (reading.asked = true, urls) };
  /** The one file in which an extension counts. */
  const shared = repository && repository.common + "config";
  let perWorktree = false;

  /** The user's files are `required`: the caller asked for them, so a sandbox's refusal is an error. */
  function* read(path: string, required = false, depth = 0): Work<void> {
    if (!required && !visit.canRead(path)) return;
    try {
      const bytes = yield* readSmallFile(path, true);
      if (bytes === undefined || checkedText(bytes) === "") return;
      for (const [key, value] of parseConfig(bytesToPath(bytes))) {
        if (key === "core.ignorecase") reading.ignoreCase = isTrue(key, value);
        else if (key === "core.precomposeunicode") reading.precompose = MACOS && isTrue(key, value);
        else if (key === "extensions.worktreeconfig" && path === shared) {
          perWorktree = isTrue(key, value);
        } else if (key === "core.excludesfile") {
          const top = repository?.top ?? visit.dir.prefix;
          reading.excludesFile = yield* located(key, value, top, visit);
        } else if (value && /^remote\..*\.url$/s.test(key)) reading.urls.push(value);
        const include = /^include(?:if\.(.+))?\.path$/s.exec(key);
        if (!include) continue;
        if (include[1] && !(yield* holds(include[1], path, facts))) continue;
        if (depth === MAX_INCLUDE_DEPTH) throw new PosixError("EINVAL", "its includes go round");
        const beside = path.replace(paths.windows ? /[^\\/]*$/ : /[^/]*$/, "");
        const included = yield* located(key, value, beside, visit);
        if (included !== undefined) yield* read(included, required, depth + 1);
      }
    } catch (cause) {
      reading.failures.push([path, cause]);
    }
  }

  if (user?.system) yield* read(user.system);
  for (const path of user?.configs ?? []) yield* read(path, true);
  if (shared) yield* read(shared);
  if (repository && perWorktree) yield* read(repository.own + "config.worktree");
  return reading;
}

/** The `path` that `key` is set to, with `~` for the home directory, and else from `prefix`. */
function* located(
  key: string,
  path: string | undefined,
  prefix: string,
  visit: Visit,
): Work<string | undefined> {
  if (path === undefined) throw new PosixError("EINVAL", `${key} has no value`);
  if (path === "") return undefined;
  if (!path.startsWith("~/")) return visit.paths.isAbsolute(path) ? path : prefix + path;
  const home = yield* homeOf(visit);
  return home && home + path.slice(1);
}
