/** Reads what scouts pack. protocol.ts has the formats. */

import type { Batch } from "../../core/batch.ts";
import type { Answer } from "../../core/reader.ts";
import type { DirEntry, EntryType, Stat } from "../../fs_adapter.ts";
import { ROW } from "./protocol.ts";

const SLASH = 47, FAILED = 33, HUGE = 43, FIRST_LETTER = 65, FOLLOWS = 90;

/** By `d_type`. The last is for the letter of a directory whose listing follows. */
const TYPES = new Array<EntryType>(FOLLOWS - FIRST_LETTER + 1).fill("unknown");
Object.assign(TYPES, { 1: "fifo", 2: "char", 4: "dir", 6: "block", 8: "file", 10: "symlink" });
Object.assign(TYPES, { 12: "socket", [FOLLOWS - FIRST_LETTER]: "dir" });

/** A scout's answer, and where each of its entries begins. */
class Run {
  readonly text: string;
  readonly rows: Float64Array | undefined;
  /** Each listing has a last item here for its end. */
  readonly starts: number[] = [];
  #at = 0;
  #row = 0;

  constructor(text: string, rows: Float64Array | undefined) {
    this.text = text;
    this.rows = rows;
  }

  answers(): Answer[] {
    const answers: Answer[] = [];
    while (this.#at < this.text.length) {
      const mark = this.text.charCodeAt(this.#at);
      if (mark !== FAILED && mark !== HUGE) answers.push(this.#listing());
      else answers.push(mark === HUGE ? "huge" : "careful"), this.#at++;
    }
    return answers;
  }

  /** A run's quota bounds how deep this calls itself. */
  #listing(): Batch {
    const { text, starts } = this;
    const first = starts.length;
    let entered: number[] | undefined;
    let at = this.#at;
    for (let letter; (letter = text.charCodeAt(at)) !== SLASH; at = text.indexOf("/", at + 2) + 1) {
      if (letter === FOLLOWS) (entered ??= []).push(starts.length - first);
      starts.push(at);
    }
    const length = starts.push(at) - first - 1;
    const row = this.#row;
    this.#at = at + 1;
    this.#row += length;
    if (entered === undefined) return new PackedBatch(this, first, length, row, undefined);
    const below = new Array<Batch | undefined>(length);
    for (const index of entered) below[index] = this.#listing();
    return new PackedBatch(this, first, length, row, below);
  }
}

class PackedBatch implements Batch {
  readonly length: number;
  readonly statted: boolean;
  readonly #run: Run;
  readonly #first: number;
  readonly #row: number;
  readonly #below: readonly (Batch | undefined)[] | undefined;

  constructor(run: Run, first: number, length: number, row: number, below?: (Batch | undefined)[]) {
    this.length = length;
    this.statted = run.rows !== undefined;
    this.#run = run;
    this.#first = first;
    this.#row = row;
    this.#below = below;
  }

  name(index: number): string {
    const { text, starts } = this.#run;
    return text.slice(starts[this.#first + index] + 1, starts[this.#first + index + 1] - 1);
  }

  type(index: number): EntryType {
    const { text, starts } = this.#run;
    return TYPES[text.charCodeAt(starts[this.#first + index]) - FIRST_LETTER];
  }

  stat(index: number): Stat {
    return unpackStat(this.#run.rows!, this.#row + index)!;
  }

  below(index: number): Batch | undefined {
    return this.#below?.[index];
  }
}

/** One answer for each directory of a run that the scout got to. */
export function unpackRun(text: string, rows: Float64Array | undefined): Answer[] {
  return new Run(text, rows).answers();
}

/** The entries in a part of one listing. */
export function unpackEntries(text: string): DirEntry[] {
  const [batch] = unpackRun(text + "/", undefined) as Batch[];
  return Array.from({ length: batch.length }, (_, at) => ({ name: batch.name(at), type: batch.type(at) }));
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
