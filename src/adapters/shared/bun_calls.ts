/** Bun's calls: `node:fs`, with libc wherever a listing has to stream. */

import { PosixError } from "../../core/errors.ts";
import { hasStrayBytes } from "../../core/names.ts";
import type { DirEntry, FsAdapter, Listing, ListingSync } from "../../fs_adapter.ts";
import { bunWorkerCalls, nodeWorkerCalls } from "../workers/calls.ts";
import { offload } from "../workers/offload.ts";
import { Pool } from "../workers/pool.ts";
import { callText, FAILED, NOTHING } from "../workers/program.ts";
import { webThreads } from "../workers/spawn.ts";
import { builtin } from "./builtin.ts";
import { type Getdents, type Libc, loadGetdents } from "./getdents.ts";
import { nodeCalls } from "./node_calls.ts";
import { fromStats, nativePath, typeOf } from "./node_values.ts";
import { unpackByteListing } from "./packed.ts";
import { streamOf, streamOfSync } from "./streams.ts";

/** A listing whose names take more bytes than this is streamed, even unasked. */
const HUGE_LENGTH = 128 * 1024;

/** The adapter for Bun, streaming through the first of `candidates` that loads. */
export function bunCalls(candidates: readonly Libc[]): FsAdapter {
  const fs = builtin("node:fs");
  const portable = nodeCalls(fs, false);
  // O_DIRECTORY fails at once on a FIFO, where a plain open would wait for a writer.
  const flags = fs.constants.O_RDONLY | fs.constants.O_DIRECTORY;
  const pool = new Pool(webThreads(() =>
    callText(
      bunWorkerCalls,
      callText(nodeWorkerCalls, fromStats, typeOf),
      callText(loadGetdents, JSON.stringify(candidates), flags),
      HUGE_LENGTH,
    )
  ));
  const openAsync = (path: string): Promise<number> =>
    new Promise((resolve, reject) =>
      fs.open(nativePath(path), flags, (error, fd) => error ? reject(error) : resolve(fd))
    );

  /** A call through FFI blocks, so a worker makes it. Descriptors belong to the whole process. */
  const stream = async (path: string): Promise<Listing> => {
    const fd = await openAsync(path);
    const release = pool.retain();
    let state: "new" | "begun" | "listed whole" = "new";
    return streamOf(async () => {
      if (state === "listed whole") return undefined;
      const packed = await new Promise<string>((resolve) =>
        pool.submit("read", fd, (reply, index) => resolve(reply?.[index] as string ?? FAILED))
      );
      if (packed !== FAILED) {
        state = "begun";
        return batchOf(packed === NOTHING ? null : packed[0] === "-" ? Number(packed) : packed);
      }
      if (state === "begun") throw new PosixError("EIO", "the worker that was reading it stopped");
      state = "listed whole";
      return await portable.readDir(path) as DirEntry[];
    }, () => Promise.all([release(), new Promise((resolve) => fs.close(fd, resolve))]));
  };

  let libc: Getdents | null | undefined;
  const readDirSync: FsAdapter["readDirSync"] = (path, options): ListingSync => {
    // A walk of one small directory does not pay for loading libc.
    if (libc === undefined && options?.stream !== false) {
      libc = loadGetdents(candidates, flags) ?? null;
    }
    if (!libc) return portable.readDirSync!(path);
    const { open, read, close } = libc;
    let fd = hasStrayBytes(path) ? -1 : open(path);
    // `node:fs` takes any name, and has the error if it is a real one.
    if (fd < 0) fd = fs.openSync(nativePath(path), flags);
    let head = "";
    let more: string | number | null = "";
    while (typeof more === "string" && !options?.stream && head.length <= HUGE_LENGTH) {
      head += more;
      more = read(fd);
    }
    if (more === null) {
      close(fd);
      return unpackByteListing(head);
    }
    const unread = [head, more];
    return streamOfSync(() => batchOf(unread.shift() ?? read(fd)), () => close(fd));
  };

  const linux = candidates.length > 0;
  const plain: FsAdapter = {
    ...portable,
    separator: process.platform === "win32" ? "\\" : "/",
    readDir: (path, options) => options?.stream && linux ? stream(path) : portable.readDir(path),
    readDirSync,
  };
  return offload(plain, pool, {
    threshold: 512,
    unpack: linux ? unpackByteListing : undefined,
    probes: linux ? Infinity : 0,
  });
}

/** Turns a result of {@linkcode Getdents.read} into a batch, the end, or an error. */
function batchOf(packed: string | number | null): DirEntry[] | undefined {
  if (typeof packed !== "number") return packed === null ? undefined : unpackByteListing(packed);
  const code = builtin("node:util").getSystemErrorName(packed);
  throw Object.assign(new Error(`getdents64 failed with ${code}`), { code, errno: packed });
}
