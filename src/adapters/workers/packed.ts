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
import type { DirEntry, EntryType, Stat } from "../../fs_adapter.ts";
import { blankStat } from "../stat_shape.ts";
import { crossing, ROW } from "./protocol.ts";

const SLASH = 47, FAILED = 33, HUGE = 43;
const FIRST_LETTER = 65, FILE = 73, TOO_LARGE = 89, FOLLOWS = 90;

const PART_LENGTH = 16_384;

/** By `d_type`. The last two are for the letters of directories that a scout went into. */
const TYPES = new Array<EntryType>(FOLLOWS - FIRST_LETTER + 1).fill("unknown");
Object.assign(TYPES, { 1: "fifo", 2: "char", 4: "dir", 6: "block", 8: "file", 10: "symlink" });
Object.assign(TYPES, { 12: "socket" }).fill("dir", TOO_LARGE - FIRST_LETTER);
const BITS = TYPES.map(bitOf);

/** A listing that has been read, and is waiting for those below it. */
interface Open {
  readonly outer: Open | undefined;
  readonly items: Item[];
  /** The directories that the scout went into, and how many of them have their listings. */
  readonly entered: Child[] | undefined;
  attached: number;
  readonly row: number;
  holds: number;
  size: number;
}

/** One answer for each directory of a run that the scout got to. */
export function unpackRun(text: string, rows: Float64Array | undefined): Answer[] {
  const answers: Answer[] = [];
  let open: Open | undefined;
  for (let at = 0, row = 0; at < text.length; at++) {
    let letter = text.charCodeAt(at);
    if (letter === FAILED || letter === HUGE) {
      answers.push(letter === HUGE ? "huge" : "careful");
      continue;
    }
    const items: Item[] = [];
    let entered: Child[] | undefined;
    let holds = 0;
    for (; letter !== SLASH; letter = text.charCodeAt(++at)) {
      const name = text.slice(at + 1, at = text.indexOf("/", at + 2));
      if (letter === FILE) {
        items.push(name);
        continue;
      }
      const type = TYPES[letter - FIRST_LETTER];
      const child: Child = { name, type, found: letter === TOO_LARGE ? "huge" : undefined };
      items.push(child);
      if (letter === FOLLOWS) (entered ??= []).push(child);
      else holds |= BITS[letter - FIRST_LETTER];
    }
    open = { outer: open, items, entered, attached: 0, row, holds, size: items.length };
    row += items.length;
    while (open !== undefined && open.attached === (open.entered?.length ?? 0)) {
      const batch = new Batch(open.items, rows && statsFrom(rows, open.row), open.holds, open.size);
      open = open.outer;
      if (open === undefined) answers.push(batch);
      else {
        open.entered![open.attached++].found = batch;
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

/** `names` as the entries of a listing. One that would not reach a scout unchanged is left empty. */
export function packNames(names: readonly string[]): string {
  return crossing(`A${names.join("/A")}/`) || `A${names.map(crossing).join("/A")}/`;
}

/** `batch` with a row for each entry. One whose row says that it failed is left to the plain call. */
export function withRows(batch: Batch, rows: Float64Array): Batch {
  const items = batch.items.map((item, at) => {
    const kind = rows[at * ROW] | 0;
    return itemOf(nameOf(item), TYPES[kind], kind === 0 ? childOf(item).type : undefined);
  });
  return batchOf(items, statsFrom(rows, 0));
}

/** Takes about a chunk's worth of entries from a part of one listing. */
export function unpackPart(part: { text: string; at: number }): Answer {
  const { text, at } = part;
  part.at = text.indexOf("/", at + PART_LENGTH) + 1 || text.length;
  return unpackRun(text.slice(at, part.at) + "/", undefined)[0];
}

/** Takes up to `count` entries from a part of one listing. */
export function unpackEntries(part: { text: string; at: number }, count: number): DirEntry[] {
  const { text } = part;
  const entries: DirEntry[] = [];
  let { at } = part;
  for (; at < text.length && entries.length < count; at++) {
    const type = TYPES[text.charCodeAt(at++) - FIRST_LETTER];
    entries.push({ name: text.slice(at, at = text.indexOf("/", at)), type });
  }
  part.at = at;
  return entries;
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
