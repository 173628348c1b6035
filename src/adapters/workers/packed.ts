/** Reads what scouts pack, and packs names for them. protocol.ts has the formats. */

import {
  Batch,
  batchOf,
  bitOf,
  type Child,
  childOf,
  type Item,
  itemOf,
  nameOf,
  OVERHEAD,
} from "../../core/batch.ts";
import type { Answer } from "../../core/reader.ts";
import type { EntryType, Stat } from "../../fs_adapter.ts";
import { blankStat } from "../stat_shape.ts";
import { crossing, ROW } from "./protocol.ts";

const SLASH = 47, HUGE = 43;
const FIRST_LETTER = 65, TOO_LARGE = 89, FOLLOWS = 90;

/** By `d_type`. The last two are for the letters of directories that a scout went into. */
const TYPES = new Array<EntryType>(FOLLOWS - FIRST_LETTER + 1).fill("unknown");
Object.assign(TYPES, { 1: "fifo", 2: "char", 4: "dir", 6: "block", 8: "file", 10: "symlink" });
Object.assign(TYPES, { 12: "socket" }).fill("dir", TOO_LARGE - FIRST_LETTER);
const BITS = TYPES.map(bitOf);

/** Any letter but a regular file's. */
const NOTABLE = /[^I]/g;

/** A listing that is waiting for those below it. */
interface Open {
  readonly outer: Open | undefined;
  readonly items: Item[];
  /** Where its names and rows begin. */
  readonly first: number;
  /** It is complete when only this many listings are owed. */
  readonly owed: number;
  holds: number;
  size: number;
}

/** One answer for each directory of a run that the scout got to. */
export function unpackRun(text: string, rows: Float64Array | undefined): Answer[] {
  // The runtime's own calls go through the names and the letters, so a file takes no step here.
  const end = text.indexOf("\0");
  const all = ([] as Item[]).concat(text.slice(end + 1).split("/"));
  const answers: Answer[] = [];
  /** The directories that the scout went into and that have no listing yet, the next one last. */
  const owed: Child[] = [];
  const entered: Child[] = [];
  let open: Open | undefined;
  let holds = 0;
  NOTABLE.lastIndex = 0;
  for (let start = 0, first = 0, at; NOTABLE.test(text) && (at = NOTABLE.lastIndex - 1) < end;) {
    const letter = text.charCodeAt(at);
    const index = first + at - start;
    if (letter >= FIRST_LETTER) {
      const type = TYPES[letter - FIRST_LETTER];
      const found = letter === TOO_LARGE ? "huge" : undefined;
      const child = all[index] = { name: all[index] as string, type, found };
      if (letter === FOLLOWS) entered.push(child);
      else holds |= BITS[letter - FIRST_LETTER];
      continue;
    }
    start = at + 1;
    if (letter !== SLASH) {
      answers.push(letter === HUGE ? "huge" : "careful");
      continue;
    }
    const items = all.slice(first, index);
    open = { outer: open, items, first, owed: owed.length, holds, size: items.length };
    while (entered.length > 0) owed.push(entered.pop()!);
    first = index;
    holds = 0;
    while (open?.owed === owed.length) {
      const batch = new Batch(
        open.items,
        rows && statsFrom(rows, open.first),
        open.holds,
        open.size,
      );
      if ((open = open.outer) === undefined) answers.push(batch);
      else {
        owed.pop()!.found = batch;
        open.holds |= batch.holds;
        open.size += batch.size + OVERHEAD;
      }
    }
  }
  return answers;
}

function statsFrom(rows: Float64Array, first: number): Batch["stat"] {
  return (at) => unpackStat(rows, first + at)!;
}

/** `names` as a scout takes them. One that would not reach it unchanged is left empty. */
export function packNames(names: readonly string[]): string {
  return crossing(names.join("/")) || names.map(crossing).join("/");
}

/** `batch` with a row for each entry. One whose row says that it failed is left to the plain call. */
export function withRows(batch: Batch, rows: Float64Array): Batch {
  const items = batch.items.map((item, at) => {
    const kind = rows[at * ROW] | 0;
    return itemOf(nameOf(item), TYPES[kind], kind === 0 ? childOf(item).type : undefined);
  });
  return batchOf(items, statsFrom(rows, 0));
}

/** The stat in row `index`, or `undefined` where the scout could not get one. */
export function unpackStat(rows: Float64Array, index: number): Stat | undefined {
  const at = index * ROW;
  if (Number.isNaN(rows[at])) return undefined;
  const stat = blankStat(TYPES[rows[at]]);
  stat.size = count(rows[at + 1])!;
  stat.mtimeMs = present(rows[at + 2]);
  stat.atimeMs = present(rows[at + 3]);
  stat.ctimeMs = present(rows[at + 4]);
  stat.birthtimeMs = present(rows[at + 5]);
  stat.mode = count(rows[at + 6]);
  stat.uid = count(rows[at + 7]);
  stat.gid = count(rows[at + 8]);
  stat.nlink = count(rows[at + 9]);
  stat.dev = count(rows[at + 10]);
  stat.ino = count(rows[at + 11]);
  stat.rdev = count(rows[at + 12]);
  stat.blksize = count(rows[at + 13]);
  stat.blocks = count(rows[at + 14]);
  return stat;
}

function present(value: number): number | undefined {
  return Number.isNaN(value) ? undefined : value;
}

/** As `unboxed(present(value))`, which takes Bun three times as long for a whole stat. */
function count(value: number): number | undefined {
  return (value | 0) === value ? value | 0 : present(value);
}
