/** How a walk begins: at its root, or inside the directories that a checkpoint names. */

import type { Entry } from "../entry.ts";
import type { Work } from "./call.ts";
import { Directory, Fault, Thrown } from "./directory.ts";
import { isGone } from "./errors.ts";
import type { Plan } from "./plan.ts";
import type { Position } from "./position.ts";
import { visit } from "./reader.ts";
import { resolve } from "./resolve.ts";
import type { Scheduler } from "./scheduler.ts";

function rootEntry({ paths }: Plan, type: Entry["type"]): Entry {
  return { path: paths.root, relativePath: "", name: paths.rootName, depth: 0, type };
}

/** The unreported directory whose only child is the root. It spares the root a case of its own. */
export function makeOrigin(plan: Plan): Directory {
  const origin = new Directory({ ...rootEntry(plan, "dir"), depth: -1 }, undefined, plan);
  origin.entered = true;
  return origin;
}

/** The stack that `position` describes, above `origin`. It is not yet checked against the tree. */
export function stackAt(position: Position, origin: Directory, plan: Plan): Directory[] {
  const stack = [origin];
  for (const { name, reported, done } of position.stack) {
    const parent = stack.at(-1)!;
    const entry = parent === origin ? rootEntry(plan, "dir") : parent.child(name, "dir");
    // A directory that is gone still owes its `pop`, and that entry must have a stat.
    if (plan.stats) entry.stat = { type: "dir", size: 0 };
    const dir = new Directory(entry, parent, plan);
    dir.entered = true;
    dir.reported = reported;
    dir.dropped = done;
    parent.after = name;
    stack.push(dir);
  }
  stack.at(-1)!.after = position.after ?? undefined;
  stack.at(-1)!.notices = position.notices;
  return stack;
}

/** The origin's task: finds the root, or checks the stack that a checkpoint gave. */
export function* start(stack: readonly Directory[], plan: Plan, io: Scheduler): Work<void> {
  const [origin, ...resumed] = stack;
  if (origin.after === undefined) {
    const items = yield* resolve(origin, [rootEntry(plan, "unknown")], plan, true);
    origin.offer(items);
    io.discover(origin, items);
  }
  let reachable = true;
  for (const dir of resumed) {
    reachable &&= yield* revisit(dir, plan, dir !== resumed.at(-1));
    if (!reachable && dir.failure === undefined) dir.dropped = true;
  }
  for (const dir of resumed) if (!dir.read) io.discover(dir.parent!, [dir]);
  origin.opened = true;
}

/**
 * Puts a checkpoint's directory through the tests that a listed one meets, so that a name which is
 * now a link, a mount point or excluded is not entered. Returns whether it may be.
 */
function* revisit(dir: Directory, plan: Plan, hasChild: boolean): Work<boolean> {
  const parent = dir.parent!;
  const follow = plan.followSymlinks || dir.depth === 0;
  const [found] = yield* resolve(parent, [{ ...dir.entry }], plan, follow);
  if (found instanceof Fault && !dir.dropped && (dir.depth === 0 || !isGone(found.error))) {
    dir.failure = found.error;
    dir.opened = true;
  }
  if (!(found instanceof Directory)) return false;

  if (plan.stats) dir.entry.stat = found.entry.stat;
  dir.identity = found.identity;
  dir.device = found.device;
  dir.huge = found.huge;
  dir.filters = parent.filters;
  const verdict = dir.verdict(plan);
  if (verdict instanceof Thrown) throw verdict.reason;
  if (verdict !== "enter") return false;
  if (hasChild && dir.filters.stateful) {
    // Its child needs the rules now, and its own listing is not read until the walk is back.
    dir.filters = yield* dir.filters.enter({ ...visit(dir, plan, []), mayHold: () => true });
    dir.scoped = true;
  }
  return true;
}
