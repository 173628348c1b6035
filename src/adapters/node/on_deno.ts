/** On Deno, `node:fs` loses the same bytes as Deno's own calls, even where it gives a `Buffer`. */

import type { DirEntry, FsAdapter, Listing, ListingSync } from "../../fs_adapter.ts";
import { notVanished, Suspects } from "../lost_bytes.ts";

type Entries = readonly DirEntry[];
type Result = IteratorResult<Entries>;

/** `plain`, but an entry that it cannot reach is an error. */
export function onDeno(plain: FsAdapter): FsAdapter {
  const { readDirSync, statSync } = plain;
  const adapter: FsAdapter = {
    ...plain,
    readDir: async (path, options) => marked(await plain.readDir(path, options)),
    stat: (path, options) =>
      plain.stat(path, options).catch((error) => Promise.reject(notVanished(error, path))),
  };
  if (readDirSync === undefined || statSync === undefined) return adapter;
  adapter.readDirSync = (path, options) => markedSync(readDirSync(path, options));
  adapter.statSync = (path, options) => {
    try {
      return statSync(path, options);
    } catch (error) {
      throw notVanished(error, path);
    }
  };
  return adapter;
}

function mark(entries: Entries, suspects: Suspects): Entries {
  return entries.map((entry) => entry.name.includes("\ufffd") ? suspects.entry(entry.name) : entry);
}

function markResult(result: Result, suspects: Suspects): Result {
  return result.done ? result : { value: mark(result.value, suspects), done: false };
}

function marked(listing: Listing): Listing {
  const suspects = new Suspects();
  if (!(Symbol.asyncIterator in listing)) return mark(listing, suspects);
  const stream = listing[Symbol.asyncIterator]();
  const next = async (): Promise<Result> => markResult(await stream.next(), suspects);
  return { [Symbol.asyncIterator]: () => ({ next, return: stream.return }) };
}

function markedSync(listing: ListingSync): ListingSync {
  const suspects = new Suspects();
  if (Array.isArray(listing)) return mark(listing, suspects);
  const stream = (listing as Iterable<Entries>)[Symbol.iterator]();
  const next = (): Result => markResult(stream.next(), suspects);
  return { [Symbol.iterator]: () => ({ next, return: stream.return }) };
}
