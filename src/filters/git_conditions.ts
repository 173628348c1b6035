/** The conditions of `includeIf` in git's configuration. */

import { variable } from "../adapters/host.ts";
import type { Work } from "../core/call.ts";
import type { Visit } from "../core/filters.ts";
import { matchesPath } from "./ignore_file.ts";
import { realPathOf, type Repository } from "./repository.ts";
import { homeOf } from "./user_files.ts";

/** What conditions are held against. */
export interface Facts {
  readonly visit: Visit;
  readonly repository: Repository | undefined;
  /** The URL of each remote in the whole configuration. */
  urls(): readonly string[];
}

const CONDITION = /^(gitdir|gitdir\/i|onbranch|hasconfig:remote\.\*\.url):(.*)/s;

/** Whether `condition`, which stands in the file at `path`, is met. As in git, an unknown one is not. */
export function* holds(condition: string, path: string, facts: Facts): Work<boolean> {
  const { visit, repository } = facts;
  const [, kind, given] = CONDITION.exec(condition) ?? [];
  if (kind?.startsWith("hasconfig")) {
    return facts.urls().some((url) => matchesPath(given, url, false));
  }
  if (kind === undefined || repository === undefined) return false;
  if (kind === "onbranch") {
    const branch = /^ref:[ \t\r\n]*refs\/heads\/([^ \t\r\n]+)/.exec(repository.head)?.[1];
    return branch !== undefined && matchesPath(given.replace(/\/$/, "/**"), branch, false);
  }
  // A backslash in the pattern is an escape, on Windows too.
  const pattern = (yield* wholePattern(given, path, visit)).replace(/\/$/, "/**");
  return (yield* waysTo(repository, visit)).some((way) =>
    matchesPath(pattern, slashed(way, visit).replace(/\/$/, ""), kind === "gitdir/i")
  );
}

/** The `gitdir` pattern `given`, from the file at `path`, as one for a whole path. */
function* wholePattern(given: string, path: string, visit: Visit): Work<string> {
  const start = given.startsWith("./") ? path : given.startsWith("~/") && (yield* homeOf(visit));
  if (!start) return visit.paths.isAbsolute(given) ? given : `**/${given}`;
  const real = slashed(yield* realPathOf(visit, start), visit);
  const directory = given[0] === "~"
    ? real.replace(/\/$/, "")
    : real.replace(/\/?[^/]*$/, "").replace(/[*?[\\]/g, "\\$&");
  return directory + given.slice(1);
}

/** The git directory's real path, and the one that a shell would have after `cd` to the top. */
function* waysTo({ top, own }: Repository, visit: Visit): Work<string[]> {
  const real = yield* realPathOf(visit, own);
  const start = visit.paths.isAbsolute(top) ? "" : variable("PWD")?.replace(/\/?$/, "/");
  const plain = own === `${top}.git${visit.paths.separator}`;
  if (start === undefined || !plain || `/${slashed(top, visit)}`.includes("/../")) return [real];
  const way = (start + own).replace(/\/\.?(?=\/)/g, "");
  // `PWD` does not follow a `chdir`.
  return way !== real && (yield* realPathOf(visit, way)) === real ? [real, way] : [real];
}

function slashed(path: string, { paths }: Visit): string {
  return paths.windows ? path.replaceAll("\\", "/") : path;
}
