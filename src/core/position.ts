/** The checkpoint format. docs/checkpoints.md describes it, and version 1 must always open. */

import type { Checkpoint } from "../checkpoint.ts";
import type { Progress } from "../entry.ts";
import { show } from "./errors.ts";
import type { Plan } from "./plan.ts";

const VERSION = 1;

/** A directory that the walk is inside. */
export interface Level {
  /** Empty for the root. */
  name: string;
  /** It has had its `dir` event and owes a `pop`. */
  reported: boolean;
  /** Nothing more is to be read from it. */
  done: boolean;
}

/** Where a walk stands. */
export interface Position {
  /** The root, and the directories down from it. */
  stack: Level[];
  /** The last name passed in the innermost directory. With no stack: null before the root. */
  after: string | null;
  /** How many errors of its rules the innermost directory has reported. */
  notices: number;
  /** An `ignore()` is waiting for the next directory. */
  ignoreNext: boolean;
  progress: Progress;
}

interface Stored extends Checkpoint, Position {
  root: string;
  options: Record<string, unknown>;
  checksum: string;
}

/** The options that decide which events come in which order, as far as they can be compared. */
function optionsOf(plan: Plan): Record<string, unknown> {
  return {
    order: plan.order,
    minDepth: plan.minDepth,
    maxDepth: plan.maxDepth === Infinity ? null : plan.maxDepth,
    followSymlinks: plan.followSymlinks,
    sameFileSystem: plan.sameFileSystem,
  };
}

/** FNV-1a over the values in a fixed order, so a store may reorder keys. */
function checksumOf(stored: Omit<Stored, "checksum">): string {
  const { options: o, progress: p } = stored;
  const text = JSON.stringify([
    stored.root,
    [o.order, o.minDepth, o.maxDepth, o.followSymlinks, o.sameFileSystem],
    stored.stack.map((level) => [level.name, level.reported, level.done]),
    [stored.after, stored.notices, stored.ignoreNext],
    [p.files, p.dirs, p.others, p.errors],
  ]);
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, "0");
}

/** Makes the checkpoint for `position`. */
export function encode(position: Position, plan: Plan): Checkpoint {
  if (plan.sort !== true) {
    throw new TypeError(
      `Cannot checkpoint the walk of ${show(plan.paths.root)}: it needs the option sort: true`,
    );
  }
  const body = { version: VERSION, root: plan.paths.root, options: optionsOf(plan), ...position };
  const stored: Stored = { ...body, checksum: checksumOf(body) };
  return stored;
}

/** Reads `plan.resumeFrom`, or throws a `TypeError` that says why it cannot be used. */
export function decode(plan: Plan): Position {
  const refuse = (reason: string): TypeError =>
    new TypeError(`Cannot resume the walk of ${show(plan.paths.root)}: ${reason}`);
  if (plan.sort !== true) throw refuse("resumeFrom needs the option sort: true");

  const stored = plan.resumeFrom as Stored;
  if (Number.isInteger(stored?.version) && stored.version > VERSION) {
    throw refuse(
      `the checkpoint has version ${stored.version}, from a later release; ` +
        `this one reads up to version ${VERSION}`,
    );
  }
  const damage = damageOf(stored, plan);
  if (damage) throw refuse(`the checkpoint is damaged (${damage})`);
  if (stored.root !== plan.paths.root) {
    throw refuse(`the checkpoint is for another root, ${show(stored.root)}`);
  }
  for (const [name, value] of Object.entries(optionsOf(plan))) {
    if (stored.options[name] === value) continue;
    throw refuse(
      `the checkpoint was made with other options: ${name} was ` +
        `${show(stored.options[name] ?? Infinity)} and is now ${show(value ?? Infinity)}`,
    );
  }
  return stored;
}

function damageOf(stored: Stored, plan: Plan): string | undefined {
  if (!isRecord(stored)) return `it is ${show(stored)}, not an object`;
  const { stack, progress } = stored;
  const isLevel = (level: Level, depth: number): boolean =>
    isRecord(level) && typeof level.reported === "boolean" && typeof level.done === "boolean" &&
    (depth === 0 ? level.name === "" : plan.paths.isName(level.name) && !level.name.includes("\0"));
  const sound: Record<string, boolean> = {
    version: stored.version === VERSION,
    root: typeof stored.root === "string",
    options: isRecord(stored.options),
    stack: Array.isArray(stack) && Array.from(stack).every(isLevel),
    after: stored.after === null || typeof stored.after === "string",
    notices: isCount(stored.notices),
    ignoreNext: typeof stored.ignoreNext === "boolean",
    progress: isRecord(progress) &&
      [progress.files, progress.dirs, progress.others, progress.errors].every(isCount),
  };
  const field = Object.keys(sound).find((name) => !sound[name]);
  if (field) return `its ${field} is missing or invalid`;
  return stored.checksum === checksumOf(stored) ? undefined : "its checksum does not match";
}

function isRecord(value: unknown): boolean {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function isCount(value: unknown): boolean {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}
