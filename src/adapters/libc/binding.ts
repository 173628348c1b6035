import { PosixError } from "../../core/errors.ts";
import { briefly } from "../../drivers/event_loop.ts";
import type { DirEntry, ListingSync } from "../../fs_adapter.ts";
import { BATCH, sampleSync, streamOf, streamOfSync } from "../streams.ts";
import { makePace, RUN_MS } from "../workers/pace.ts";
import type { Pool } from "../workers/pool.ts";
import { callText, paceText, rowsText } from "../workers/program.ts";
import { crossing, makeRows, ROW, type Scout } from "../workers/protocol.ts";
import { type Ffi, type Libc, loadLibc, type System } from "./libc.ts";
import { Names } from "./names.ts";
import { HUGE_LISTING_BYTES, libcScout, type Times } from "./scout.ts";

/** An open directory. Descriptors belong to the whole process, so any worker can read it. */
export interface Descriptor {
  readonly fd: number;
  /** {@linkcode Libc.read} on this thread, if libc loads here. */
  read(): string | undefined;
  close(): unknown;
}

/** One runtime's libc: on this thread, where it loads at its first use, and as text for a worker. */
export class Binding {
  readonly #makeFfi: () => Ffi;
  readonly #system: System;
  readonly #times: Times;
  #loaded: { libc: Libc | undefined; scout: Scout | undefined } | undefined = undefined;

  /** `makeFfi` must stand alone. */
  constructor(makeFfi: () => Ffi, system: System, times: Times) {
    this.#makeFfi = makeFfi;
    this.#system = system;
    this.#times = times;
  }

  get scout(): Scout | undefined {
    return this.load().scout;
  }

  get scoutText(): string {
    const libc = callText(loadLibc, callText(this.#makeFfi), JSON.stringify(this.#system));
    return callText(
      libcScout,
      libc,
      rowsText(),
      paceText(),
      HUGE_LISTING_BYTES,
      `"${this.#times}"`,
    );
  }

  /**
   * Lists `path`, as a stream if it is huge or that is asked for, or gives `undefined` where libc
   * cannot. `open` is the runtime's own call, for a path that libc fails at.
   */
  listSync(
    path: string,
    stream: boolean | undefined,
    convert: (entries: DirEntry[]) => DirEntry[],
    open: () => number = () => -1,
  ): ListingSync | undefined {
    const { libc } = this.load();
    if (libc === undefined) return undefined;
    let fd = libc.open(libc.setPath(crossing(path)));
    if (fd < 0 && (fd = open()) < 0) return undefined;
    const names = new Names(convert, Infinity);
    const read = (): DirEntry[] | undefined =>
      names.left || names.add(libc.read(fd)) ? names.take() : undefined;
    const listing = names.offer(streamOfSync(read, () => libc.close(fd)));
    return stream ? listing : sampleSync(listing);
  }

  /** Opens `path` in a worker. Gives `undefined` if that fails, for whatever reason. */
  async openIn(pool: Pool, path: string): Promise<Descriptor | undefined> {
    const { libc } = this.load();
    if (libc === undefined) return undefined;
    // A worker that an earlier walk has left would let the process end before it answers.
    const release = pool.retain();
    const fd = Number(await ask(pool, "open", crossing(path), {}) ?? -1);
    await release();
    return fd >= 0 ? this.descriptor(fd, () => libc.close(fd)) : undefined;
  }

  descriptor(fd: number, close: () => unknown): Descriptor {
    return { fd, close, read: () => this.load().libc?.read(fd) };
  }

  /** Loads libc on this thread, once. */
  load(): { libc: Libc | undefined; scout: Scout | undefined } {
    if (this.#loaded !== undefined) return this.#loaded;
    const libc = loadLibc(this.#makeFfi(), this.#system);
    // A synchronous walk has no faster way to wait.
    const pace = makePace(RUN_MS, Infinity);
    const scout = libcScout(libc, makeRows(ROW), pace, HUGE_LISTING_BYTES, this.#times);
    return this.#loaded = { libc, scout };
  }
}

/**
 * Streams an open directory. A call through FFI blocks, so a worker makes it; where none can,
 * `whole` lists the directory instead. Half-way it is too late for that, so this thread reads on.
 */
export function streamIn(
  pool: Pool,
  { fd, read, close }: Descriptor,
  convert: (entries: DirEntry[]) => DirEntry[],
  whole: () => Promise<DirEntry[]>,
): ReturnType<typeof streamOf> {
  const release = pool.retain();
  let state: "new" | "begun" | "listed whole" = "new";
  // Where a thousand entries wait for their stats, V8 may take all such for long-lived, and then
  // grows its heap by 45 MB. So they are built a batch at a time.
  const names = new Names(convert, BATCH);
  /** The next read, which a worker makes while this thread goes through the last. */
  let ahead: ReturnType<typeof ask> | undefined;
  const finish = (): Promise<unknown> =>
    Promise.all([release(), state === "listed whole" || close()]);
  return names.offer(streamOf(async () => {
    if (state === "listed whole") return undefined;
    // The first entries come soon, and the rest in few trips.
    const readOn = (): typeof ahead =>
      ask(pool, "read", `${fd}\0${state === "new" ? 32_768 : 131_072}`, names);
    ahead ??= readOn();
    if (names.left) return names.take();
    let reply = await ahead;
    ahead = undefined;
    // A worker that saw the request may have taken names with it.
    if (reply === null && state === "begun") reply = read();
    if (typeof reply === "string") {
      state = "begun";
      return names.add(reply) ? names.takeFirst() : undefined;
    }
    if (state === "begun") throw new PosixError("EIO", "the worker that was reading it stopped");
    state = "listed whole";
    await close(); // The want of a descriptor may be why there is no worker.
    return await whole();
  }, () => ahead === undefined ? finish() : briefly(ahead.then(finish))));
}

/** Gives a worker's text, if there is one, or `null` if no worker saw the request. */
function ask(
  pool: Pool,
  op: string,
  target: string,
  owner: object,
): Promise<string | null | undefined> {
  return pool.submit(`${op}\0libc\0${target}`, false, owner).then((reply) => reply && reply[0]);
}
