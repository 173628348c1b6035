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

/** Whether `fs` is one of our adapters, and has not been wrapped, spread or patched. */
export function isIntact(fs: FsAdapter): boolean {
  const members = own.get(fs)?.members;
  return members !== undefined &&
    (Object.keys(members) as (keyof FsAdapter)[]).every((key) => fs[key] === members[key]);
}

/** A walk's reader. Any adapter but an intact one has its methods called. */
export function readerFor(settings: Settings): Reader {
  const { fs } = settings;
  return isIntact(fs) ? own.get(fs)!.makeReader(settings) : new PlainReader(settings);
}
