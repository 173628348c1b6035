/** Turns listed names into chunks, with the stats that the options call for. */

import type { Entry } from "../entry.ts";
import type { Stat } from "../fs_adapter.ts";
import { type Batch, batchOf, childOf, LINK, UNKNOWN } from "./batch.ts";
import { Failure, type Work } from "./call.ts";
import { Directory } from "./directory.ts";
import { codeOf, Fault, isGone, show, walkError } from "./errors.ts";
import type { Filters } from "./filters.ts";
import { type Chunk, Job, settled } from "./job.ts";
import { loopAt } from "./loops.ts";
import { vanished } from "./losses.ts";
import type { Plan } from "./plan.ts";
import { statAll } from "./reader.ts";

/** Whether each subdirectory in `batch`, which is a stretch of `dir`, has to be stat'ed. */
function statsDirs(dir: Directory, batch: Chunk, plan: Plan): boolean {
  // Only below a link can a plain directory be one of its own ancestors.
  return (plan.followSymlinks && dir.link !== undefined) ||
    (batch.stat === undefined && (plan.stats || plan.sameFileSystem));
}

/** Whether no entry needs a closer look, in `batch` or in the listings that are attached to it. */
export function isSettled(dir: Directory, batch: Chunk, filters: Filters, plan: Plan): boolean {
  const follows = plan.followSymlinks || filters.sole?.insists !== undefined;
  return (batch.holds & (follows ? UNKNOWN | LINK : UNKNOWN)) === 0 && !statsDirs(dir, batch, plan);
}

/** The chunk for a stretch of `dir`, in which each entry that needed a closer look has had it. */
export function* settle(dir: Directory, batch: Batch, filters: Filters, plan: Plan): Work<Chunk> {
  if (isSettled(dir, batch, filters, plan)) return batch;
  const items: Chunk["items"] = [...batch.items];
  const insists = (name: string): boolean => filters.sole?.insists?.(name) ?? false;
  const listed = filters.sole?.names === undefined;
  const unsure: number[] = [];
  const entries: Entry[] = [];
  batch.items.forEach((item, at) => {
    const { name, type, found } = childOf(item);
    if (found instanceof Error) {
      items[at] = settled(new Fault(walkError("read directory", dir, found), name));
    } else if (
      (plan.stats && batch.stat === undefined) || type === "unknown" ||
      (type === "dir" && statsDirs(dir, batch, plan)) ||
      (type === "symlink" && (plan.followSymlinks || insists(name)))
    ) {
      unsure.push(at);
      // Rules judge an entry whose stat fails by the type that it was listed with.
      entries.push(
        dir.child(name, typeof found === "string" && found !== "huge" ? found : type),
      );
    }
  });
  const resolved = yield* resolve(dir, entries, plan, plan.followSymlinks);
  for (let i = 0; i < unsure.length; i++) {
    const { name, found } = childOf(batch.items[unsure[i]]);
    let item: Resolved | null = resolved[i];
    if (isUnfollowed(item) && insists(name)) {
      [item] = yield* resolve(dir, [entries[i]], plan, "insisted");
    }
    if (item instanceof Fault && (yield* vanished(dir, name, item.error, plan, listed))) {
      item = null;
    }
    items[unsure[i]] = settled(item instanceof Directory ? new Job(item, entries[i], found) : item);
  }
  return batchOf(items, batch.stat);
}

/** What a stat shows a name to be. */
export type Resolved = Entry | Directory | Fault;

function isUnfollowed(item: Resolved): boolean {
  return item instanceof Fault ? item.error.code === "ELOOP" : (item as Entry).type === "symlink";
}

/** Stats children of `parent` together, fills in their entries, and gives one item for each. */
export function* resolve(
  parent: Directory,
  entries: readonly Entry[],
  plan: Plan,
  follow: boolean | "insisted",
): Work<Resolved[]> {
  const stats = yield* statAll(entries.map(({ path }) => path), follow !== false);
  const items: Resolved[] = [];
  for (let i = 0; i < entries.length; i++) {
    const entry = entries[i];
    let stat = stats[i];
    let action = "stat";
    if (follow && stat instanceof Failure) {
      // Only a look at the link itself tells a broken link from an entry that vanished.
      if (isGone(stat.reason)) [stat] = yield* statAll([entry.path], false);
      else if (entry.type === "symlink" || codeOf(stat.reason) === "ELOOP") action = "follow link";
    }
    if (stat instanceof Failure) {
      items.push(fault(action, entry, stat.reason));
      continue;
    }
    const maybe = parent.link !== undefined || entry.type !== "dir" ? "maybe" : undefined;
    const link = follow === "insisted" ? follow : maybe;
    const item = itemOf(parent, entry, stat, link, plan);
    const suspect = plan.followSymlinks && item instanceof Directory &&
      (link === "maybe" || item.depth === 0);
    const loop = suspect ? yield* loopAt(item, plan) : undefined;
    items.push(loop ? fault(loop.action, entry, loop.cause) : item);
  }
  return items;
}

function itemOf(
  parent: Directory,
  entry: Entry,
  stat: Stat,
  link: Directory["link"],
  plan: Plan,
): Entry | Directory {
  entry.type = stat.type;
  if (plan.stats) entry.stat = stat;
  if (stat.type !== "dir") return entry;
  if (plan.sameFileSystem && stat.dev === undefined) {
    throw new TypeError(
      `Cannot walk ${
        show(plan.paths.root)
      }: sameFileSystem needs an adapter whose stat() gives dev`,
    );
  }
  return new Directory(plan.paths, parent, entry.name, entry.path, stat, link);
}

function fault(action: string, entry: Entry, cause: unknown): Fault {
  return new Fault(walkError(entry.depth === 0 ? "walk" : action, entry, cause), entry.name, entry);
}
