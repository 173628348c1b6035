/** Bun's calls: `node:fs`, with libc for runs and wherever a listing may have to stream. */

import type { Stats } from "node:fs";
import { HUGE_DIRECTORY_BYTES } from "../../core/directory.ts";
import type { DirEntry, FsAdapter, Listing, Stat } from "../../fs_adapter.ts";
import { WINDOWS } from "../host.ts";
import { Binding, type Descriptor, streamIn } from "../libc/binding.ts";
import type { System } from "../libc/libc.ts";
import { failedToOpen, nodeCalls } from "../node_fs/calls.ts";
import { invoke } from "../node_fs/invoke.ts";
import { believesSizes, nodeLister, nodeListerSync } from "../node_fs/lister.ts";
import { fromStats, nativePath } from "../node_fs/values.ts";
import { withReader } from "../readers/choose.ts";
import { RunReader, type Runtime } from "../readers/run_reader.ts";
import { lazily, sample } from "../streams.ts";
import type { Pool } from "../workers/pool.ts";
import { crossing } from "../workers/protocol.ts";
import { bunFfi } from "./ffi.ts";
import { bunFs } from "./fs.ts";
import { bunPool } from "./pool.ts";
import { before } from "./version.ts";

/** The part of the `Bun` namespace that is used. */
declare const Bun: { file(path: string): { stat(): Promise<Stats> } };

/** The adapter for Bun. It uses libc on a `system` that has one. */
export function makeBunAdapter(system: System | undefined): FsAdapter {
  const times = before("1.3.0") ? "unborn" : before("1.3.11") ? "whole" : "exact";
  const libc = system && new Binding(bunFfi, system, times);
  const pool = bunPool(libc);
  const runtime: Runtime = {
    pool,
    rights: () => () => libc ? "libc" : "portable",
    scout: () => libc!.scout,
    list: nodeLister(bunFs),
    listerSync: () => nodeListerSync(bunFs),
    narrow: true,
  };
  const portable = portableCalls();
  return withReader({
    ...portable,
    ...libc && listings(portable, libc, pool, system.openFlags),
    separator: WINDOWS ? "\\" : "/",
    retain: () => pool.retain(),
  }, (settings) => new RunReader(settings, runtime));
}

/** Loading `node:fs` takes as long as starting a worker, and a walk through libc may never need it. */
function portableCalls(): FsAdapter {
  let calls: FsAdapter | undefined;
  const loaded = (): FsAdapter => calls ??= nodeCalls(bunFs(), false);
  return {
    readDir: (path, options) => loaded().readDir(path, options),
    readDirSync: (path, options) => loaded().readDirSync!(path, options),
    stat(path, options) {
      const plain = (): Promise<Stat> => loaded().stat(path, options);
      const own = calls === undefined && options?.follow && path[0] === "/" && crossing(path);
      return own ? Bun.file(path).stat().then(fromStats, plain) : plain();
    },
    statSync: (path, options) => loaded().statSync!(path, options),
    readFile: (path) => loaded().readFile!(path),
    readFileSync: (path) => loaded().readFileSync!(path),
    realPath: (path) => loaded().realPath!(path),
    realPathSync: (path) => loaded().realPathSync!(path),
  };
}

/** Listings that stream when they are huge, which Bun has no call for. */
function listings(
  portable: FsAdapter,
  libc: Binding,
  pool: Pool,
  flags: number,
): Pick<FsAdapter, "readDir" | "readDirSync"> {
  const open = async (path: string): Promise<Descriptor> => {
    const fs = bunFs();
    const fd = await invoke<number>(fs, "open", nativePath(path), flags);
    return libc.descriptor(fd, () => new Promise((resolve) => fs.close(fd, resolve)));
  };
  const stream = async (path: string): Promise<ReturnType<typeof streamIn>> => {
    // A worker that is running spares loading `node:fs`, which has the error if there is one.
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
    if (stat?.type === "dir" && stat.size >= HUGE_DIRECTORY_BYTES) {
      return lazily(() => stream(path));
    }
    const small = stat === undefined ||
      await new Promise((done) => believesSizes(bunFs(), path, Number(stat.dev), done));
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

  return {
    readDir: (path, options) => options?.stream ? stream(path) : list(path),
    readDirSync: (path, options) =>
      // `node:fs` takes any name, and has the error if it is a real one.
      libc.listSync(path, options?.stream, (all) =>
        all, () =>
        bunFs().openSync(nativePath(path), flags)) ??
        portable.readDirSync!(path),
  };
}
