/** Reads what scouts pack, and packs names for them. protocol.ts has the formats. */

import { Batch, type Found } from "../../core/batch.ts";
import type { Answer } from "../../core/reader.ts";
import type { DirEntry, EntryType, Stat } from "../../fs_adapter.ts";
import { blankStat } from "../stat_shape.ts";
import { crossing, ROW } from "./protocol.ts";

const SLASH = 47, FAILED = 33, HUGE = 43, FIRST_LETTER = 65, TOO_LARGE = 89, FOLLOWS = 90;

/** By `d_type`. The last two are for the letters of directories that a scout went into. */
const TYPES = new Array<EntryType>(FOLLOWS - FIRST_LETTER + 1).fill("unknown");
Object.assign(TYPES, { 1: "fifo", 2: "char", 4: "dir", 6: "block", 8: "file", 10: "symlink" });
Object.assign(TYPES, { 12: "socket" }).fill("dir", TOO_LARGE - FIRST_LETTER);

interface Cursor {
  readonly text: string;
  readonly rows: Float64Array | undefined;
  at: number;
  row: number;
}

/** Reads the listing at `cursor`, and those below it. A run's quota bounds how deep that goes. */
function unpackListing(cursor: Cursor): Batch {
  const { text, rows, row } = cursor;
  const names: string[] = [];
  const types: EntryType[] = [];
  /** Where the directories are that the scout went into, with `~` for a huge one. */
  let entered: number[] | undefined;
  let { at } = cursor;
  for (let letter; (letter = text.charCodeAt(at++)) !== SLASH; at++) {
    if (letter >= TOO_LARGE) {
      (entered ??= []).push(letter === FOLLOWS ? names.length : ~names.length);
    }
    names.push(text.slice(at, at = text.indexOf("/", at + 1)));
    types.push(TYPES[letter - FIRST_LETTER]);
  }
  cursor.at = at;
  cursor.row += types.length;
  const batch = new Batch(names, types, rows && statsFrom(rows, row));
  for (let i = 0; entered !== undefined && i < entered.length; i++) {
    if (entered[i] < 0) batch.attach(~entered[i], "huge");
    else batch.attach(entered[i], unpackListing(cursor));
  }
  return batch;
}

function statsFrom(rows: Float64Array, first: number): Batch["stat"] {
  return (at) => unpackStat(rows, first + at)!;
}

/** One answer for each directory of a run that the scout got to. */
export function unpackRun(text: string, rows: Float64Array | undefined): Answer[] {
  const cursor: Cursor = { text, rows, at: 0, row: 0 };
  const answers: Answer[] = [];
  while (cursor.at < text.length) {
    const mark = text.charCodeAt(cursor.at);
    if (mark !== FAILED && mark !== HUGE) answers.push(unpackListing(cursor));
    else answers.push(mark === HUGE ? "huge" : "careful"), cursor.at++;
  }
  return answers;
}

/** `names` as the entries of a listing. One that would not reach a scout unchanged is left empty. */
export function packNames(names: readonly string[]): string {
  return crossing(`A${names.join("/A")}/`) || `A${names.map(crossing).join("/A")}/`;
}

/** `batch` with a row for each entry. One whose row says that it failed is left to the plain call. */
export function withRows({ names, types: listed }: Batch, rows: Float64Array): Batch {
  let items: Found[] | undefined;
  const types = listed.map((type, at) => {
    const kind = rows[at * ROW] | 0;
    if (kind === 0) (items ??= new Array(listed.length))[at] = type;
    return TYPES[kind];
  });
  return new Batch(names, types, statsFrom(rows, 0), items);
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
