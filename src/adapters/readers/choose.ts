import type { Settings } from "../../core/plan.ts";
import type { Reader } from "../../core/reader.ts";
import type { FsAdapter } from "../../fs_adapter.ts";
import { PlainReader } from "./plain_reader.ts";

type MakeReader = (settings: Settings) => Reader;

const own = new WeakMap<FsAdapter, { members: FsAdapter; makeReader: MakeReader }>();

/** Gives one of our adapters a reader of its own. Returns the adapter. */
export function withReader(fs: FsAdapter, makeReader: MakeReader): FsAdapter {
  own.set(fs, { members: { ...fs }, makeReader });
  return fs;
}

/** A walk's reader. An adapter that has been wrapped, spread or patched has its methods called. */
export function readerFor(settings: Settings): Reader {
  const { fs } = settings;
  const known = own.get(fs);
  const intact = known !== undefined &&
    (Object.keys(known.members) as (keyof FsAdapter)[]).every((k) => fs[k] === known.members[k]);
  return intact ? known.makeReader(settings) : new PlainReader(settings);
}
