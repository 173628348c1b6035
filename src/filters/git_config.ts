/** The two settings in git's configuration that decide what is ignored. */

import { variable } from "../adapters/host.ts";
import type { Work } from "../core/call.ts";
import { PosixError, show } from "../core/errors.ts";
import type { Visit } from "../core/filters.ts";
import { bytesToPath } from "../text/names.ts";
import { checkedText, IgnoreRules } from "./ignore_file.ts";
import { isAbsolute, readSmallFile, realPathOf, type Repository } from "./repository.ts";

/** As in git. */
const MAX_INCLUDE_DEPTH = 10;

/** Where the user's own files are. */
export interface UserFiles {
  /** From the weakest to the strongest. */
  readonly configs: readonly string[];
  /** The ignore file for when no configuration names one. */
  readonly ignore: string | undefined;
  /** The system's configuration, which is left out where a sandbox forbids it. */
  readonly system: string | undefined;
}

export interface GitSettings {
  ignoreCase: boolean;
  excludesFile: string | undefined;
}

function home(): string | undefined {
  return variable("HOME") || variable("USERPROFILE");
}

/** Throws if the environment does not say where they are. */
export function userFiles(): UserFiles {
  const named = variable("GIT_CONFIG_GLOBAL");
  const xdg = variable("XDG_CONFIG_HOME") || (home() && `${home()}/.config`);
  if (!xdg && named === undefined && "Deno" in globalThis) {
    throw new TypeError(
      "Cannot use gitignore({ global: true }): it cannot read HOME. Run with --allow-env.",
    );
  }
  const usual = [xdg && `${xdg}/git/config`, home() && `${home()}/.gitconfig`];
  const noSystem = /^(?!0$|false$|no$|off$)./i.test(variable("GIT_CONFIG_NOSYSTEM") ?? "");
  return {
    configs: (named === undefined ? usual : [named]).filter((path) =>
      path && path !== "/dev/null"
    ) as string[],
    ignore: xdg && `${xdg}/git/ignore`,
    system: noSystem ? undefined : variable("GIT_CONFIG_SYSTEM") ?? "/etc/gitconfig",
  };
}

/** Reads the configuration of `repository`, over that of `user`. */
export function* readSettings(
  visit: Visit,
  repository: Repository | undefined,
  user: UserFiles | undefined,
): Work<GitSettings> {
  const settings: GitSettings = { ignoreCase: false, excludesFile: user?.ignore };
  let perWorktree = false;

  function* read(path: string, depth: number): Work<void> {
    // What the caller asked for by name is an error if a sandbox forbids it.
    if (!visit.canRead(path) && (user === undefined || path === user.system)) return;
    try {
      const bytes = yield* readSmallFile(path, true);
      if (bytes === undefined || checkedText(bytes) === "") return;
      const prefix = path.replace(/[^\\/]*$/, "");
      for (const [key, value] of parseConfig(bytesToPath(bytes))) {
        if (key === "core.ignorecase") settings.ignoreCase = isTrue(key, value);
        else if (key === "extensions.worktreeconfig") perWorktree = isTrue(key, value);
        else if (key === "core.excludesfile") {
          settings.excludesFile = value && located(value, repository?.top ?? visit.dir.prefix);
        }
        const include = /^include(?:if\.(.+))?\.path$/s.exec(key);
        if (!include || !value) continue;
        if (include[1] && !(yield* holds(include[1], prefix, visit, repository))) continue;
        if (depth === MAX_INCLUDE_DEPTH) throw new PosixError("EINVAL", "its includes go round");
        const included = located(value, prefix);
        if (included !== undefined) yield* read(included, depth + 1);
      }
    } catch (cause) {
      visit.report("use git configuration", path, cause);
    }
  }

  for (const path of [user?.system, ...user?.configs ?? []]) if (path) yield* read(path, 0);
  if (repository) yield* read(repository.common + "config", 0);
  if (repository && perWorktree) yield* read(repository.own + "config.worktree", 0);
  return settings;
}

/** `path`, with `~` for the home directory, and else from `prefix`. */
function located(path: string, prefix: string): string | undefined {
  if (path.startsWith("~/")) return home() && home() + path.slice(1);
  return isAbsolute(path) ? path : prefix + path;
}

function isTrue(key: string, value = "true"): boolean {
  if (/^(true|yes|on|-?0*[1-9]\d*)$/i.test(value)) return true;
  if (/^(false|no|off|0*)$/i.test(value)) return false;
  throw new PosixError("EINVAL", `${key} must be a boolean, not ${show(value)}`);
}

/** Whether the condition of an `includeIf`, in a file at `prefix`, is met. */
function* holds(
  condition: string,
  prefix: string,
  visit: Visit,
  repository: Repository | undefined,
): Work<boolean> {
  const [, kind, given] = /^(gitdir|gitdir\/i|onbranch):(.+)/s.exec(condition) ?? [];
  if (kind === undefined || repository === undefined) return false;
  const pattern = given.endsWith("/") ? given + "**" : given;
  if (kind === "onbranch") {
    const branch = /^ref:\s*refs\/heads\/(.+)/.exec(repository.head)?.[1];
    return branch !== undefined && IgnoreRules.matchesPath(pattern, branch, false);
  }
  const full = pattern.startsWith("./")
    ? (yield* realPathOf(visit, prefix || ".")) + pattern.slice(1)
    : located(pattern, "**/");
  const bare = (path: string): string => path.replace(/^[\\/]|[\\/]$/g, "");
  const slashed = (path: string): string => visit.paths.windows ? path.replaceAll("\\", "/") : path;
  return full !== undefined && [repository.own, yield* realPathOf(visit, repository.own)].some(
    (path) => IgnoreRules.matchesPath(bare(slashed(full)), bare(slashed(path)), kind !== "gitdir"),
  );
}

const ESCAPES: Record<string, string> = {
  "\n": "",
  n: "\n",
  t: "\t",
  b: "\b",
  '"': '"',
  "\\": "\\",
};

/** Each setting's full name and value, in order. Throws where git would. */
function* parseConfig(source: string): Generator<[key: string, value: string | undefined]> {
  const text = source.replace(/^\ufeff/, "").replaceAll("\r\n", "\n") + "\n";
  const item =
    /\s+|[#;].*|\[([\w.-]+)(?:[ \t]+"((?:[^"\\\n]|\\.)*)")?\]|([a-z][a-z\d-]*)[ \t]*(=|\n)/iy;
  let section = "";
  let at = 0;
  const malformed = (): Error =>
    new PosixError("EINVAL", `line ${text.slice(0, at).split("\n").length} is malformed`);
  while (at < text.length) {
    item.lastIndex = at;
    const match = item.exec(text);
    if (match === null) throw malformed();
    const [, name, subsection, key, sign] = match;
    at = item.lastIndex;
    if (name) section = name.toLowerCase();
    if (subsection !== undefined) section += "." + subsection.replace(/\\(.)/g, "$1");
    if (key === undefined) continue;

    let value = sign === "=" ? "" : undefined;
    let spaces = "";
    for (let quoted = false; value !== undefined && (quoted || !"\n#;".includes(text[at])); at++) {
      const char: string | undefined = text[at] === "\\" ? ESCAPES[text[at + 1]] : text[at];
      if (char === undefined || text[at] === "\n") throw malformed();
      if (!quoted && /\s/.test(text[at])) spaces += value && " ";
      else {
        if (text[at] === '"') quoted = !quoted;
        value += spaces + (text[at] === '"' ? "" : char);
        spaces = "";
        if (text[at] === "\\") at++;
      }
    }
    yield [`${section}.${key.toLowerCase()}`, value];
  }
}
