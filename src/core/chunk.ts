import type { Entry } from "../entry.ts";
import type { WalkError } from "../walk_error.ts";
import { type Batch, reordered } from "./batch.ts";
import { Directory } from "./directory.ts";
import type { Filters } from "./filters.ts";

/** An error that stands in a directory's sequence of entries. */
export class Fault {
  readonly error: WalkError;
  /** The name whose place it takes. A rule's error has none, and comes before all names. */
  readonly name: string | undefined;
  /** What is known of the entry, for the rules to judge. */
  readonly entry: Entry | undefined;

  constructor(error: WalkError, name?: string, entry?: Entry) {
    this.error = error;
    this.name = name;
    this.entry = entry;
  }
}

/** What a name turned out to be, after a closer look. `null` if it has vanished. */
export type Item = Entry | Directory | Fault | null;

/** A stretch of a directory that the traversal can go through with no I/O. */
export interface Chunk {
  readonly batch: Batch;
  readonly start: number;
  readonly end: number;
  /** From `start` on, what stands in place of the batch's own entry, if anything does. */
  readonly items: readonly (Item | undefined)[] | undefined;
  /** The directories in it, in order. */
  readonly subdirs: readonly Directory[];
  readonly filters: Filters;
}

/** The chunk of these items and nothing else. */
export function chunkOf(items: readonly Item[], filters: Filters): Chunk {
  const subdirs = items.filter((item) => item instanceof Directory);
  return { batch: reordered([]), start: 0, end: items.length, items, subdirs, filters };
}

/** Everything in `chunk`, which is a stretch of `dir`, as items. */
export function itemsOf(chunk: Chunk, dir: Directory): Item[] {
  const { batch, start, end, subdirs } = chunk;
  const items: Item[] = [];
  for (let at = start, subdir = 0; at < end; at++) {
    const item = chunk.items?.[at - start];
    if (item === undefined ? batch.types[at] === "dir" : item instanceof Directory) {
      items.push(subdirs[subdir++]);
    } else if (item !== undefined) items.push(item);
    else {items.push(
        dir.child(batch.name(at), batch.types[at], batch.statted ? batch.stat!(at) : undefined),
      );}
  }
  return items;
}
