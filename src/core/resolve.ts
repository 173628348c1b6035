/** Turns listed names into items, with the stats and link checks that the options call for. */

import type { Entry } from "../entry.ts";
import type { DirEntry, Stat } from "../fs_adapter.ts";
import { Call, type Work } from "./call.ts";
import { Directory, Fault, HUGE_DIRECTORY_BYTES, type Item } from "./directory.ts";
import { codeOf, isGone, PosixError, show, walkError } from "./errors.ts";
import { badEntry, ENTRY_TYPES, isDirEntry, nonsense } from "./listing.ts";
import { need, type Plan } from "./plan.ts";

/**
 * The items for a batch of `dir`'s listing, or, if some entries need a stat first, the work that
 * gives them. This is the walk's hot loop.
 */
export function itemsOf(
  dir: Directory,
  batch: readonly DirEntry[],
  plan: Plan,
): Item[] | Work<Item[]> {
  let unsure: number[] | undefined;
  const { paths, stats, followSymlinks } = plan;
  const statDirs = stats || followSymlinks || plan.sameFileSystem;
  const items = new Array<Item>(batch.length);
  for (let i = 0; i < batch.length; i++) {
    const listed = batch[i];
    if (!isDirEntry(listed, paths)) {
      const error = walkError("read directory", dir, badEntry(listed, paths));
      items[i] = new Fault(error, nameOf(listed));
      continue;
    }
    const { name, type } = listed;
    const entry = items[i] = dir.child(name, type);
    if (type === "dir") {
      if (statDirs) (unsure ??= []).push(i);
      else items[i] = new Directory(entry, dir, plan);
    } else if (stats || type === "unknown" || (followSymlinks && type === "symlink")) {
      (unsure ??= []).push(i);
    }
  }
  return unsure === undefined ? items : withStats(dir, items, unsure, plan);
}

/** Resolves the entries at the positions `unsure`, and leaves out those that have vanished. */
function* withStats(
  dir: Directory,
  items: (Item | undefined)[],
  unsure: readonly number[],
  plan: Plan,
): Work<Item[]> {
  const entries = unsure.map((index) => items[index] as Entry);
  const resolved = yield* resolve(dir, entries, plan, plan.followSymlinks);
  unsure.forEach((index, i) => {
    const item = resolved[i];
    items[index] = item instanceof Fault && isGone(item.error) ? undefined : item;
  });
  return items.filter((item) => item !== undefined);
}

/** The name to sort a listed value by, even if it is nonsense. */
export function nameOf(listed: DirEntry): string {
  const name = listed?.name;
  return typeof name === "string" ? name : "";
}

/** Stats children of `parent` together, and gives one item for each. */
export function* resolve(
  parent: Directory,
  entries: readonly Entry[],
  plan: Plan,
  follow: boolean,
): Work<Item[]> {
  const calls = entries.map((entry) => new Call("stat", entry.path, follow));
  yield calls;
  if (follow) {
    // Only a look at the link itself tells a broken link from an entry that vanished.
    const again: Call[] = [];
    calls.forEach((call, i) => {
      if (call.failed && isGone(call.outcome)) again.push(calls[i] = new Call("stat", call.target));
    });
    if (again.length > 0) yield again;
  }
  const items = calls.map((call, i) => fromStat(parent, entries[i], call, plan));
  if (plan.followSymlinks) yield* refuseLoops(items, plan);
  return items;
}

function fromStat(parent: Directory, entry: Entry, call: Call, plan: Plan): Item {
  if (call.failed) {
    const link = call.flag && (entry.type === "symlink" || codeOf(call.outcome) === "ELOOP");
    return fault(link ? "follow link" : "stat", entry, call.outcome);
  }
  const stat = call.outcome as Stat;
  if (!ENTRY_TYPES.includes(stat?.type)) {
    return fault("stat", entry, nonsense(stat?.type, "the type in a stat"));
  }
  entry.type = stat.type;
  if (plan.stats) entry.stat = stat;
  if (stat.type !== "dir") return entry;

  const dir = new Directory(entry, parent, plan);
  // Some file systems give every directory the size 0, which says nothing.
  if (stat.size > 0) dir.huge = stat.size >= HUGE_DIRECTORY_BYTES;
  if (plan.sameFileSystem) {
    if (stat.dev === undefined) {
      throw new TypeError(
        `Cannot walk ${show(plan.paths.root)}: sameFileSystem needs an adapter whose stat() ` +
          `gives dev`,
      );
    }
    dir.device = stat.dev;
  }
  if (plan.followSymlinks && stat.ino && isExact(stat.ino) && isExact(stat.dev ?? 0)) {
    dir.identity = `\0${stat.dev}:${stat.ino}`;
  }
  return dir;
}

function isExact(id: number | bigint): boolean {
  return typeof id === "bigint" || Number.isSafeInteger(id);
}

/** Replaces each directory that is one of its own ancestors with an error. */
function* refuseLoops(items: Item[], plan: Plan): Work<void> {
  const lookups = new Map<Directory, Call>();
  for (const item of items) {
    if (item instanceof Directory && item.identity === undefined) {
      need(plan, "realPath", "followSymlinks, where stat() gives no exact ino,");
      lookups.set(item, new Call("realPath", item.path));
    }
  }
  if (lookups.size > 0) yield [...lookups.values()];

  items.forEach((dir, i) => {
    if (!(dir instanceof Directory)) return;
    const lookup = lookups.get(dir);
    if (lookup?.failed) return items[i] = fault("resolve", dir.entry, lookup.outcome);
    dir.identity ??= String(lookup!.outcome);
    let ancestor = dir.parent;
    while (ancestor !== undefined && ancestor.identity !== dir.identity) ancestor = ancestor.parent;
    if (ancestor === undefined) return;
    const reason = `it leads back to its ancestor ${show(ancestor.path)}`;
    items[i] = fault("follow link", dir.entry, new PosixError("ELOOP", reason));
  });
}

function fault(action: string, entry: Entry, cause: unknown): Fault {
  return new Fault(walkError(entry.depth === 0 ? "walk" : action, entry, cause), entry.name, entry);
}
