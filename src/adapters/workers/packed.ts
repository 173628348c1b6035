/** Reads what scouts pack. protocol.ts has the formats. */

import type { Batch, Found } from "../../core/batch.ts";
import type { Answer } from "../../core/reader.ts";
import type { DirEntry, EntryType, Stat } from "../../fs_adapter.ts";
import { ROW } from "./protocol.ts";

const SLASH = 47, FAILED = 33, HUGE = 43, FIRST_LETTER = 65, TOO_LARGE = 89, FOLLOWS = 90;

/** By `d_type`. The last two are for the letters of directories that a scout went into. */
const TYPES = new Array<EntryType>(FOLLOWS - FIRST_LETTER + 1).fill("unknown");
Object.assign(TYPES, { 1: "fifo", 2: "char", 4: "dir", 6: "block", 8: "file", 10: "symlink" });
Object.assign(TYPES, { 12: "socket" }).fill("dir", TOO_LARGE - FIRST_LETTER);

class PackedBatch implements Batch {
  readonly types: EntryType[] = [];
  readonly statted: boolean;
  readonly below: Found[] | undefined = undefined;
  readonly #text: string;
  /** Where each entry of the whole reply begins. Each listing has one more for its end. */
  readonly #starts: number[];
  readonly #first: number;
  readonly #rows: Float64Array | undefined;
  readonly #row: number;

  /** Reads the listing at `cursor`, and those below it. A run's quota bounds how deep that goes. */
  constructor(cursor: Cursor) {
    const { types } = this;
    const text = this.#text = cursor.text;
    const starts = this.#starts = cursor.starts;
    this.#first = starts.length;
    this.#rows = cursor.rows;
    this.#row = cursor.row;
    this.statted = cursor.rows !== undefined;
    let { at } = cursor;
    let entered = false;
    for (let letter; (letter = text.charCodeAt(at)) !== SLASH; at = text.indexOf("/", at + 2) + 1) {
      if (letter >= TOO_LARGE) entered = true;
      starts.push(at);
      types.push(TYPES[letter - FIRST_LETTER]);
    }
    starts.push(at);
    cursor.at = at + 1;
    cursor.row += types.length;
    if (!entered) return;
    const below = this.below = new Array<Found>(types.length);
    for (let index = 0; index < types.length; index++) {
      const letter = text.charCodeAt(starts[this.#first + index]);
      if (letter >= TOO_LARGE) below[index] = letter === FOLLOWS ? new PackedBatch(cursor) : "huge";
    }
  }

  name(index: number): string {
    const at = this.#first + index;
    return this.#text.slice(this.#starts[at] + 1, this.#starts[at + 1] - 1);
  }

  stat(index: number): Stat {
    return unpackStat(this.#rows!, this.#row + index)!;
  }
}

interface Cursor {
  readonly text: string;
  readonly rows: Float64Array | undefined;
  readonly starts: number[];
  at: number;
  row: number;
}

/** One answer for each directory of a run that the scout got to. */
export function unpackRun(text: string, rows: Float64Array | undefined): Answer[] {
  const cursor: Cursor = { text, rows, starts: [], at: 0, row: 0 };
  const answers: Answer[] = [];
  while (cursor.at < text.length) {
    const mark = text.charCodeAt(cursor.at);
    if (mark !== FAILED && mark !== HUGE) answers.push(new PackedBatch(cursor));
    else answers.push(mark === HUGE ? "huge" : "careful"), cursor.at++;
  }
  return answers;
}

/** The entries in a part of one listing. */
export function unpackEntries(text: string): DirEntry[] {
  const [batch] = unpackRun(text + "/", undefined) as Batch[];
  return batch.types.map((type, at) => ({ name: batch.name(at), type }));
}

/** The stat in row `index`, or `undefined` where the scout could not get one. */
export function unpackStat(rows: Float64Array, index: number): Stat | undefined {
  const at = index * ROW;
  if (Number.isNaN(rows[at])) return undefined;
  return {
    type: TYPES[rows[at]],
    size: rows[at + 1],
    mtimeMs: present(rows[at + 2]),
    atimeMs: present(rows[at + 3]),
    ctimeMs: present(rows[at + 4]),
    birthtimeMs: present(rows[at + 5]),
    mode: present(rows[at + 6]),
    uid: present(rows[at + 7]),
    gid: present(rows[at + 8]),
    nlink: present(rows[at + 9]),
    dev: present(rows[at + 10]),
    ino: present(rows[at + 11]),
    rdev: present(rows[at + 12]),
    blksize: present(rows[at + 13]),
    blocks: present(rows[at + 14]),
  };
}

function present(value: number): number | undefined {
  return Number.isNaN(value) ? undefined : value;
}
