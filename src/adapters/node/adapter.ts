import { compareNames } from "../../core/order.ts";
import type { DirEntry, FsAdapter, Listing } from "../../fs_adapter.ts";
import { WINDOWS } from "../host.ts";
import { nodeBlockingCalls } from "../node_fs/blocking.ts";
import { stream, streamSync } from "../node_fs/calls.ts";
import { mayBelieveSizes, nodeLister, nodeListerSync } from "../node_fs/lister.ts";
import { withReader } from "../readers/choose.ts";
import { type ListOptions, LOOK } from "../readers/plain_reader.ts";
import { PROBES, RunReader, type Runtime } from "../readers/run_reader.ts";
import { Streak } from "../readers/streak.ts";
import { isHuge, lazily, sample, sampleSync } from "../streams.ts";
import { withHeadroom } from "../workers/headroom.ts";
import { NODE_PORT, nodeThreads } from "../workers/node_threads.ts";
import { Pool } from "../workers/pool.ts";
import { callText, portableText, programText } from "../workers/program.ts";
import { isPatched } from "./patches.ts";
import { streamsAsText, streamsAsTextSync } from "./text_names.ts";

const STREAM = { stream: true };

/** The adapter for Node's own `fs`, whose plain calls are `plain`. */
export function makeNodeAdapter(fs: typeof import("node:fs"), plain: FsAdapter): FsAdapter {
  const program = (): string =>
    programText(NODE_PORT, portableText(callText(nodeBlockingCalls), WINDOWS));
  const spawn = withHeadroom(nodeThreads(program));
  const pool = new Pool(spawn, { first: 2048, further: 2048, quick: true });
  const listSync = nodeListerSync(fs);
  const runtime: Runtime = {
    pool,
    // A worker would not be bound by the permission model.
    rights: () => () => process.permission ? undefined : "portable",
    patched: () => isPatched(fs, "readdir", "stat", "lstat"),
    list: nodeLister(fs),
    streak: new Streak(),
    listerSync: () => listSync,
    sifts: mayBelieveSizes,
  };

  // A look goes through `opendir`, which a patch of `readdir` may know nothing of.
  const looks = (options?: ListOptions): boolean =>
    options?.[LOOK] === true && !isPatched(fs, "readdir");

  // A stat before every listing would cost half as much time again, so only the first get one.
  let probesLeft = PROBES;
  const readDir = async (path: string, options?: ListOptions): Promise<Listing> => {
    if (looks(options)) return inOrder(await sample(await plain.readDir(path, STREAM) as never));
    if (options?.stream && probesLeft > 0) {
      if (await streamsAsText(fs, path)) return await stream(fs, path, "latin1");
      probesLeft--;
    } else if (options?.stream === undefined && probesLeft-- > 0) {
      // Where this fails the listing will too, with the error that is due.
      const stat = await plain.stat(path, { follow: true }).catch(() => undefined);
      if (isHuge(stat)) return lazily(() => readDir(path, STREAM));
    }
    return await plain.readDir(path, options);
  };
  return withReader({
    ...plain,
    readDir,
    readDirSync: (path, options?: ListOptions) =>
      looks(options)
        ? inOrder(sampleSync(plain.readDirSync!(path, STREAM) as never))
        : options?.stream && streamsAsTextSync(fs, path)
        ? streamSync(fs, path, "latin1")
        : plain.readDirSync!(path, options),
    canRead: (path) => process.permission?.has("fs.read", path) ?? true,
    retain() {
      probesLeft = PROBES;
      return pool.retain();
    },
  }, (settings) => new RunReader(settings, runtime));
}

/** Gives a whole listing from `opendir` the order that it has from `readdir`. */
function inOrder<T>(listing: T): T {
  if (WINDOWS || !Array.isArray(listing)) return listing;
  return listing.sort((a: DirEntry, b: DirEntry) => compareNames(a.name, b.name));
}
