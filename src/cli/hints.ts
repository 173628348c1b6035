/** What to say to someone who types the flags of fd, find or tree. */

import { builtin } from "../adapters/builtin.ts";
import { isGone } from "../core/errors.ts";
import type { WalkError } from "../walk_error.ts";
import type { Command } from "./command.ts";

/** `%` stands for the word that follows the flag. */
const HINTS: Record<string, string> = {
  "-H --hidden": "hidden files are always listed, so leave it out; -E '.*' drops them",
  "-I --no-ignore -u -uu -HI --unrestricted":
    "hidden and ignored files are listed already, so leave it out; --gitignore drops ignored ones",
  "-s --case-sensitive": "patterns tell case apart already, so leave it out",
  "-type": "type -t %",
  "-name -path": "type -g '%'",
  "-iname -ipath": "type -i -g '%'",
  "-maxdepth": "type -d %",
  "-mindepth": "type --min-depth %",
  "-xdev -mount": "type -x",
  "-follow": "type -L",
  "-prune": "type -E PATTERN",
  "-print": "paths are printed already, so leave it out",
  "-print0": "type -0",
  "-exec -execdir --exec -X --exec-batch": "pipe the output of -0 into xargs -0",
  "-empty -executable": "see --help for the flags here",
};

/** Why `args` are wrong, if they hold a flag of another program. Some would parse as ours. */
export function foreignFlag(args: readonly string[]): string | undefined {
  for (const [at, word] of args.entries()) {
    if (word === "--") break;
    const next = args.at(at + 1);
    const [, hint] = Object.entries(HINTS).find(([flags]) => flags.split(" ").includes(word)) ?? [];
    if (hint) return `there is no ${word} here: ${hint.replace("%", () => next ?? "VALUE")}`;
    // `-L0` is `-L -0`, and a number such as 2019 is a root.
    const depth = /^-L(?!0) ?(\d\d?)$/.exec(word === "-L" ? `${word} ${next}` : word)?.[1];
    if (depth === undefined || (word === "-L" && builtin("node:fs").existsSync(depth))) continue;
    return `-L follows links here: to limit the depth, type -d ${depth}`;
  }
}

/** What to add to `error`, if it is about a missing root that may have been meant as a pattern. */
export function rootHint(error: WalkError, { roots, options }: Command): string {
  // Among several roots it is more often a script's path, and a script gets the bare error.
  const likely = error.depth === 0 && isGone(error) && !options.include &&
    !/[\\/]|^\.\.?$/.test(error.path) && (roots.length === 1 || process.stderr.isTTY);
  if (!likely) return "";
  const pattern = /[*?[]/.test(error.path) ? error.path : `*${error.path}*`;
  return `. To look for names like it, type -g '${pattern}'`;
}
