/** How a walk begins: at its root, or inside the directories that a checkpoint names. */

import type { Entry } from "../entry.ts";
import type { WalkError } from "../walk_error.ts";
import { batchOf } from "./batch.ts";
import { Failure, type Work } from "./call.ts";
import { Directory } from "./directory.ts";
import { codeOf, Fault } from "./errors.ts";
import { Filters } from "./filters.ts";
import { Job, judge, type Passed, settled, type Task, Thrown } from "./job.ts";
import { vanished } from "./losses.ts";
import { type Plan, visit } from "./plan.ts";
import type { Position } from "./position.ts";
import { statAll } from "./reader.ts";
import { resolve, type Resolved } from "./resolve.ts";

const ABSENT = ["ENOENT", "EACCES", "ENAMETOOLONG"];

/** A directory of a checkpoint, as it is now. */
export interface Revisited {
  readonly job: Job;
  /** The rules for its children, if it is to be read further. */
  readonly filters: Filters | undefined;
  readonly passed: Passed;
  readonly failure: WalkError | undefined;
  /** Errors of its rules that the walk before the checkpoint cannot have reported. */
  readonly news: readonly Fault[];
}

function rootEntry({ paths }: Plan): Entry {
  return { path: paths.root, relativePath: "", name: paths.rootName, depth: 0, type: "dir" };
}

/** The unreported directory whose only child is the root. It spares the root a case of its own. */
export function makeOrigin(plan: Plan): Directory {
  return new Directory(plan.paths, undefined, "", "");
}

/** The origin's one chunk. */
export function* findRoot(origin: Directory, plan: Plan): Task {
  const entry = rootEntry(plan);
  const [root] = yield* resolve(origin, [entry], plan, true);
  return batchOf([settled(root instanceof Directory ? new Job(root, entry) : root)]);
}

/**
 * Puts a checkpoint's directories through the tests that a listed one meets, so that a name which
 * is now a link, a mount point or excluded is not entered.
 */
export function* revisit(position: Position, origin: Directory, plan: Plan): Work<Revisited[]> {
  const levels: Revisited[] = [];
  let parent = origin;
  // A checkpoint counts errors, and does not name them. So many may have been reported already.
  let told = position.progress.errors;
  let outer: Filters | undefined = plan.filters.forRoot();
  for (const [depth, { name, done }] of position.stack.entries()) {
    const entry = depth === 0 ? rootEntry(plan) : parent.child(name, "dir");
    if (outer && plan.followSymlinks && depth > 0) {
      const [own] = yield* statAll([entry.path], false);
      if (!(own instanceof Failure)) entry.type = own.type;
    }
    const follow = plan.followSymlinks || depth === 0;
    const now = { ...entry };
    const [found]: Resolved[] = outer ? yield* resolve(parent, [now], plan, follow) : [];
    const failed = found instanceof Fault && !done &&
      !(yield* vanished(parent, name, found.error, plan));

    entry.type = "dir";
    // A directory that is gone still owes its `pop`, and that entry must have a stat.
    if (plan.stats) entry.stat = { type: "dir", size: 0 };
    const dir: Directory = found instanceof Directory
      ? found
      : new Directory(plan.paths, parent, entry.name, entry.path);
    const job = new Job(dir, dir === found ? now : entry);
    const verdict: unknown = dir === found && judge(job, outer!, plan);
    if (verdict instanceof Thrown) throw verdict.reason;
    outer = verdict instanceof Filters ? verdict : undefined;

    const child = position.stack.at(depth + 1);
    const news: Fault[] = [];
    // Its child needs the rules now, and its own listing is not read until the walk is back.
    if (child && outer) outer = yield* loadUnlisted(dir, outer, plan, news);
    told -= news.splice(0, told).length;
    const after = child?.name ?? position.after ?? undefined;
    const passed = {
      after,
      notices: after === undefined ? position.notices : told,
      loaded: !!child,
    };
    levels.push({ job, filters: outer, passed, failure: failed ? found.error : undefined, news });
    parent = dir;
  }
  return levels;
}

/** With no listing to go by, a file is taken to be absent if not even its name can be reached. */
function* loadUnlisted(
  dir: Directory,
  filters: Filters,
  plan: Plan,
  faults: Fault[],
): Work<Filters> {
  const stats = yield* statAll(filters.triggers.map((name) => dir.prefix + name), false);
  const mayHold = (name: string): boolean => {
    const stat = stats[filters.triggers.indexOf(name)];
    return !(stat instanceof Failure && ABSENT.includes(codeOf(stat.reason)));
  };
  return yield* filters.load(visit(dir, plan, mayHold, faults));
}
