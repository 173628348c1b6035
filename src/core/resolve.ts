/** Turns listed names into chunks, with the stats that the options call for. */

import type { Entry } from "../entry.ts";
import type { Stat } from "../fs_adapter.ts";
import type { Batch, Found } from "./batch.ts";
import { Failure, type Work } from "./call.ts";
import { type Chunk, Fault, type Item } from "./chunk.ts";
import { Directory } from "./directory.ts";
import { codeOf, isGone, show, walkError } from "./errors.ts";
import type { Filters } from "./filters.ts";
import { loopAt } from "./loops.ts";
import type { Plan } from "./plan.ts";
import { statAll } from "./reader.ts";

/** The most entries in a chunk, and in one whose every entry has to be stat'ed. */
export const CHUNK = 1024;
const CHUNK_TO_STAT = 128;

const NO_SUBDIRS: Directory[] = [];

export function chunkSize(batch: Batch, plan: Plan): number {
  return plan.stats && !batch.statted ? CHUNK_TO_STAT : CHUNK;
}

/**
 * The chunk for a stretch of `dir`, or, if some entries need a closer look, the work that gives it.
 * Only a subdirectory's entry is built here.
 */
export function prepare(
  dir: Directory,
  batch: Batch,
  start: number,
  end: number,
  filters: Filters,
  plan: Plan,
): Chunk | Work<Chunk[]> {
  const { types, statted, below } = batch;
  const follow = plan.followSymlinks;
  const statAny = plan.stats && !statted;
  // Only below a link can a plain directory be one of its own ancestors.
  const statDirs = statAny || (follow && dir.link !== undefined) ||
    (plan.sameFileSystem && !statted);
  let subdirs = NO_SUBDIRS;
  let unsure: number[] | undefined;
  for (let at = start; at < end; at++) {
    const type = types[at];
    if (type === "dir" && !statDirs) {
      const stat = statted ? batch.stat!(at) : undefined;
      const entry = dir.child(batch.name(at), type, stat);
      const subdir = new Directory(entry, dir, plan.paths, stat, below?.[at]);
      if (subdirs === NO_SUBDIRS) subdirs = [subdir];
      else subdirs.push(subdir);
    } else if (
      statAny || type === "dir" || type === "unknown" ||
      (type === "symlink" && (follow || filters.sole?.insists?.(batch.name(at))))
    ) {
      (unsure ??= []).push(at);
    }
  }
  const chunk = { batch, start, end, items: undefined, subdirs, filters };
  return unsure === undefined ? chunk : settle(dir, chunk, unsure, plan);
}

/** `chunk` with an item for each of the positions `unsure`. */
function* settle(dir: Directory, chunk: Chunk, unsure: number[], plan: Plan): Work<Chunk[]> {
  const { batch, start, end, filters } = chunk;
  const items = new Array<Item | undefined>(end - start);
  const sound = unsure.filter((at) => {
    const flaw = batch.flaws?.[at];
    if (flaw) items[at - start] = new Fault(walkError("read directory", dir, flaw), batch.name(at));
    return !flaw;
  });
  const entries = sound.map((at) => dir.child(batch.name(at), batch.types[at]));
  const listings = sound.map((at) => batch.below?.[at]);
  const resolved = yield* resolve(dir, entries, plan, plan.followSymlinks, listings);
  for (let i = 0; i < sound.length; i++) {
    let item = resolved[i];
    if (isUnfollowed(item) && filters.sole?.insists?.(entries[i].name)) {
      [item] = yield* resolve(dir, [entries[i]], plan, "insisted");
    }
    const gone = item instanceof Fault && (yield* vanished(dir, item.name!, item.error, plan));
    items[sound[i] - start] = gone ? null : item;
  }
  const subdirs: Directory[] = [];
  for (let at = start, plain = 0; at < end; at++) {
    const item = items[at - start];
    if (item instanceof Directory) subdirs.push(item);
    else if (item === undefined && batch.types[at] === "dir") subdirs.push(chunk.subdirs[plain++]);
  }
  return [{ batch, start, end, items, subdirs, filters }];
}

function isUnfollowed(item: Item): boolean {
  return item instanceof Fault ? item.error.code === "ELOOP" : (item as Entry).type === "symlink";
}

/**
 * Whether `error` means that `name` has left `parent` since it was listed, which is no error. It
 * does not if the name is one that the system cannot take, or if it is the root that is lost.
 */
export function* vanished(
  parent: Directory,
  name: string,
  error: unknown,
  plan: Plan,
): Work<boolean> {
  if (parent.depth < 0 || !isGone(error) || plan.paths.isInvalid(name)) return false;
  let root = parent;
  while (root.depth > 0) root = root.parent!;
  const [now] = yield* statAll([root.path], true);
  return !(now instanceof Failure) && now.type === "dir" && now.ino === root.stat!.ino &&
    now.dev === root.stat!.dev;
}

/** Stats children of `parent` together, and gives one item for each. */
export function* resolve(
  parent: Directory,
  entries: readonly Entry[],
  plan: Plan,
  follow: boolean | "insisted",
  listings: readonly Found[] = [],
): Work<Item[]> {
  const stats = yield* statAll(entries.map(({ path }) => path), follow !== false);
  const items: Item[] = [];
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
    const item = itemOf(parent, entry, stat, listings[i], link, plan);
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
  listing: Found,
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
  return new Directory(entry, parent, plan.paths, stat, listing, link);
}

function fault(action: string, entry: Entry, cause: unknown): Fault {
  return new Fault(walkError(entry.depth === 0 ? "walk" : action, entry, cause), entry.name, entry);
}
