/** A walk that follows a link goes on by the link's own path, so every method has to see through it. */

import { show } from "../core/errors.ts";
import { inodeOf } from "../core/loops.ts";
import type { Paths } from "../core/paths.ts";
import type { DirEntry, Stat } from "../fs_adapter.ts";
import {
  disputedField,
  disputedName,
  essentials,
  listingFault,
  statFault,
  type Types,
  typesOf,
} from "./flaws.ts";
import type { Findings } from "./findings.ts";

/** What is known of the tree without following a link. */
export interface Tree {
  readonly paths: Paths;
  readonly listings: ReadonlyMap<string, Types>;
  /** The path of the directory that has an inode or a real path. */
  readonly owners: ReadonlyMap<string, string>;
}

const LEADS_NOWHERE = { due: ["ENOENT", "ENOTDIR", "ELOOP"] };

/** A link may lead out of the tree, to where nothing can be read. */
const FORBIDDEN = {
  excused: (error: unknown): boolean => ["EACCES", "EPERM"].includes(Object(error).code),
};

/** Checks the link at `path`, whose own stat is `own`. */
export async function checkLink(
  findings: Findings,
  path: string,
  own: Stat,
  tree: Tree,
): Promise<void> {
  const before = findings.problems.length;
  const target = await follow(findings, path, own);
  if (findings.problems.length > before) return;
  if (target?.type === "dir") {
    const real = await resolve(findings, path);
    return await enter(findings, path, tree.owners.get(inodeOf(target) ?? real ?? ""), tree);
  }
  const found = target === undefined ? "fails" : `gives ${show(target.type)}`;
  for (const probe of findings.probes("readDir", path)) {
    await findings.judge(
      probe,
      ({ length }: DirEntry[]) =>
        length > 0 ? `lists a directory, but stat with follow ${found}` : undefined,
      { excused: () => true },
    );
  }
}

/** The stat of what the link leads to, unless it is broken. */
async function follow(findings: Findings, path: string, own: Stat): Promise<Stat | undefined> {
  let target: Stat | undefined;
  const failing = new Set(findings.probes("stat", path, { follow: true }));
  for (const probe of failing) {
    await findings.judge(probe, (stat: Stat) => {
      failing.delete(probe);
      if (stat?.type === "symlink") return "did not follow the link";
      const fault = statFault(stat);
      if (fault) return fault;
      if (stat.type === "dir" && inodeOf(own) && inodeOf(stat) === inodeOf(own)) {
        return "gave the link's own dev and ino, so a loop would go unseen";
      }
      const field = disputedField(stat, target ??= essentials(stat));
      return field && `disagrees with stat() about ${field}`;
    }, LEADS_NOWHERE);
  }
  for (const { label } of target ? failing : []) {
    findings.problems.push(`${label} failed, but its twin finds the link's target`);
  }
  return target;
}

/** The real path of a link to a directory, if the adapter has those. */
async function resolve(findings: Findings, path: string): Promise<string | undefined> {
  let first: string | undefined;
  for (const probe of findings.probes("realPath", path)) {
    await findings.judge(probe, async (real) => {
      if (typeof real !== "string") return `gave ${show(real)}, not a string`;
      first ??= real;
      // An adapter need not be able to reach a real path.
      const stat = await findings.probes("stat", real)[0].result().catch(() => undefined);
      if (Object(stat).type === "symlink") return `gave ${show(real)}, which is still a link`;
    }, FORBIDDEN);
  }
  return first;
}

/** Lists the link, which leads to the directory `same` if that is in the tree, and stats a child. */
async function enter(
  findings: Findings,
  path: string,
  same: string | undefined,
  { paths, listings }: Tree,
): Promise<void> {
  let child: string | undefined;
  for (const options of [undefined, { stream: true }]) {
    for (const probe of findings.probes("readDir", path, options)) {
      await findings.judge(probe, (listed: DirEntry[]) => {
        const fault = listingFault(listed, paths);
        if (fault) return fault;
        if (same === undefined) return undefined;
        child ??= listed[0]?.name;
        const odd = disputedName(typesOf(listed), listings.get(same)!);
        if (odd !== undefined) return `disagrees with its target ${show(same)} about ${show(odd)}`;
      }, FORBIDDEN);
    }
  }
  if (child === undefined) return;
  for (const probe of findings.probes("stat", path + paths.separator + child)) {
    await findings.judge(probe, statFault);
  }
}
