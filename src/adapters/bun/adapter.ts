/** Bun's calls: `node:fs`, with libc for runs and wherever a listing may have to stream. */

import type { DirEntry, FsAdapter, Listing, ListingSync, Stat } from "../../fs_adapter.ts";
import { WINDOWS } from "../host.ts";
import { persistent } from "../interrupts.ts";
import { Binding, type Descriptor, streamIn } from "../libc/binding.ts";
import type { System } from "../libc/libc.ts";
import { failedToOpen, nodeCalls } from "../node_fs/calls.ts";
import { invoke } from "../node_fs/invoke.ts";
import { believesSizes, nodeLister, nodeListerSync } from "../node_fs/lister.ts";
import { nativePath } from "../node_fs/values.ts";
import { withReader } from "../readers/choose.ts";
import { RunReader, type Runtime } from "../readers/run_reader.ts";
import { isHuge, lazily, sample } from "../streams.ts";
import type { Pool } from "../workers/pool.ts";
import { bunFfi } from "./ffi.ts";
import { bunFs } from "./fs.ts";
import { isPatched } from "./patches.ts";
import { bunPool } from "./pool.ts";
import { before } from "./version.ts";

/** The adapter for Bun. It uses libc on a `system` that has one. */
export function makeBunAdapter(system: System | undefined): FsAdapter {
  const times = before("1.3.0") ? "unborn" : before("1.3.11") ? "whole" : "exact";
  const libc = system && new Binding(bunFfi, system, times);
  const pool = bunPool(libc);
  const fs = bunFs();
  const runtime: Runtime = {
    pool,
    rights: () => () => libc ? "libc" : "portable",
    patched: () => isPatched("readdir", "stat", "lstat"),
    scout: () => libc!.scout,
    list: nodeLister(fs),
    listerSync: () => nodeListerSync(fs),
    narrow: true,
  };
  const portable = nodeCalls(fs, false);
  return withReader({
    ...persistent({ ...portable, ...libc && listings(fs, portable, libc, pool, system.openFlags) }),
    separator: WINDOWS ? "\\" : "/",
    retain: () => pool.retain(),
  }, (settings) => new RunReader(settings, runtime));
}

/** Listings that stream when they are huge, which Bun has no call for. */
function listings(
  fs: typeof import("node:fs"),
  portable: FsAdapter,
  libc: Binding,
  pool: Pool,
  flags: number,
): Pick<FsAdapter, "readDir" | "readDirSync"> {
  const open = async (path: string): Promise<Descriptor> => {
    const fd = await invoke<number>(fs, "open", nativePath(path), flags);
    return libc.descriptor(fd, () => new Promise((resolve) => fs.close(fd, resolve)));
  };
  const stream = async (path: string): Promise<ReturnType<typeof streamIn>> => {
    // Where a worker cannot open it, `node:fs` has the error.
    const opened = pool.ready > 0 && await libc.openIn(pool, path) || await open(path);
    return streamIn(
      pool,
      opened,
      (all) => all,
      () => portable.readDir(path) as Promise<DirEntry[]>,
    );
  };

  /** Where a size can be believed it spares a small walk the start of a worker. */
  const list = async (path: string): Promise<Listing> => {
    // Where this fails the listing will too, with the error that is due.
    const stat = await portable.stat(path, { follow: true }).catch(() => undefined);
    if (isHuge(stat)) return lazily(() => stream(path));
    if (isPatched("readdir")) return await portable.readDir(path);
    const small = stat === undefined ||
      await new Promise((done) => believesSizes(fs, path, Number(stat.dev), done));
    try {
      const entries = small ? await portable.readDir(path) as DirEntry[] : undefined;
      // Only libc has the type of a name that is not UTF-8, and a stat for it could fail.
      if (entries?.every(({ type }) => type !== "unknown")) return entries;
    } catch (error) {
      // A stream gives the names that came before the failure.
      if (failedToOpen(error)) throw error;
    }
    return await sample(await stream(path));
  };

  const statSync = (path: string): Stat | undefined => {
    try {
      return portable.statSync!(path, { follow: true });
    } catch {
      return undefined;
    }
  };
  const listSync = (path: string, streamed: boolean | undefined): ListingSync => {
    const plain = !streamed && isPatched("readdir") && !isHuge(statSync(path));
    // `node:fs` takes any name, and has the error if it is a real one.
    const open = (): number => fs.openSync(nativePath(path), flags);
    return (plain ? undefined : libc.listSync(path, streamed, (all) => all, open)) ??
      portable.readDirSync!(path);
  };

  return {
    readDir: (path, options) => options?.stream ? stream(path) : list(path),
    readDirSync: (path, options) => listSync(path, options?.stream),
  };
}
