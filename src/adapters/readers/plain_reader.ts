import { Batch } from "../../core/batch.ts";
import { type Call, Failure, Stream } from "../../core/call.ts";
import { isStarved, show } from "../../core/errors.ts";
import type { Paths } from "../../core/paths.ts";
import type { Settings } from "../../core/plan.ts";
import type { Answer, Reader, Target } from "../../core/reader.ts";
import { nextTurn } from "../../drivers/event_loop.ts";
import type { DirEntry, Stat } from "../../fs_adapter.ts";
import { noteMove, Share } from "../crowd.ts";
import {
  AS_BATCHES,
  checkedBytes,
  checkedPath,
  checkedStat,
  fromEntries,
  nonsense,
  streamFrom,
} from "./answers.ts";
import type { Pin } from "./pin.ts";

/** In the options of `readDir`: it may be huge whatever its size says, so look before holding it. */
export const LOOK: unique symbol = Symbol("look");

/** The options of `readDir`, as our own adapters know them. */
export interface ListOptions {
  stream?: boolean;
  [LOOK]?: boolean;
}

type Done = (outcome: unknown) => void;

/** Reads through an adapter's own methods: each run is one directory, and each stat one call. */
export class PlainReader implements Reader {
  protected readonly settings: Settings;
  /** Without it, paths go to the adapter as they are. */
  protected pin: Pin | undefined = undefined;
  protected readonly share: Share = new Share();
  /** The path of each open listing. */
  readonly #streamed = new WeakMap<Stream, string>();
  /** The rules that listed names are checked by, unless the adapter can be trusted. */
  readonly #check: Paths | undefined;
  #release: (() => void | Promise<void>) | undefined = undefined;

  constructor(settings: Settings, trusted = false) {
    this.settings = settings;
    // A volume that another system wrote can hold names that are none to Windows.
    this.#check = trusted && !settings.paths.windows ? undefined : settings.paths;
  }

  get room(): number {
    return Infinity;
  }

  get streams(): boolean {
    return this.settings.stream;
  }

  get hasty(): boolean {
    return true;
  }

  get packs(): boolean {
    return false;
  }

  begin(): void {
    const { fs, paths } = this.settings;
    const release = fs.retain?.() ?? undefined;
    if (release !== undefined && typeof release !== "function") {
      const reason = `retain() must return a function, but gave ${show(release)}`;
      throw new TypeError(`Cannot walk ${show(paths.root)}: the adapter's ${reason}`);
    }
    this.#release = release;
  }

  end(): void | Promise<void> {
    return this.#release?.();
  }

  canRead(path: string): boolean {
    return this.settings.fs.canRead?.(this.locate(path)) ?? true;
  }

  list(run: readonly Target[], _quota: number, done: (answers: readonly Answer[]) => void): void {
    const { dir, way } = run[0];
    const stream = this.settings.stream || way === "huge" || (seemsSmall(dir) ? false : undefined);
    const options: ListOptions | undefined = stream !== undefined
      ? { stream }
      : dir.depth === 0
      ? { [LOOK]: true }
      : undefined;
    this.#open(dir.path, options, (answer) => done([answer]));
  }

  call(call: Call, done: Done): void {
    const { fs, sync } = this.settings;
    switch (call.op) {
      case "stats":
        return this.stats(call.paths, call.follow, done);
      case "readFile":
      case "realPath": {
        const method = sync ? `${call.op}Sync` as const : call.op;
        const read = (): unknown => this.#reach(call.path, (path) => fs[method]!(path));
        if (call.op === "readFile") return this.#holding(read, checkedBytes, done);
        return this.#holding(read, checkedPath, done, { idle: true });
      }
      case "open":
        return this.#open(call.path, { stream: true }, done);
      case "pull": {
        const { stream } = call;
        const pull = (): unknown => this.#pull(stream);
        return this.#holding(pull, (next) => this.#pulled(next), done, { pulled: stream });
      }
      case "close": {
        const { stream } = call;
        const close = (): unknown => stream.source.return?.();
        return this.#holding(close, () => undefined, done, { idle: !this.#letGo(stream) });
      }
      case "breathe":
        return sync ? done(undefined) : nextTurn(() => done(undefined));
    }
  }

  /** The path to give the system for `path`. */
  protected locate(path: string): string {
    return this.pin === undefined ? path : this.pin.locate(path);
  }

  protected stats(
    paths: readonly string[],
    follow: boolean,
    done: (stats: (Stat | Failure)[]) => void,
  ): void {
    const { fs, sync } = this.settings;
    const options = follow ? { follow } : undefined;
    const stats = new Array<Stat | Failure>(paths.length);
    let left = paths.length;
    const call = (path: string): unknown =>
      sync ? fs.statSync!(path, options) : fs.stat(path, options);
    paths.forEach((path, at) => {
      this.#attempt(() => this.#reach(path, call), checkedStat, (stat) => {
        stats[at] = stat as Stat | Failure;
        if (--left === 0) done(stats);
      });
    });
  }

  #open(path: string, options: ListOptions | undefined, done: (answer: Answer) => void): void {
    const { fs, sync } = this.settings;
    this.#holding(
      () => this.#reach(path, (path) => fs[sync ? "readDirSync" : "readDir"]!(path, options)),
      (listing) =>
        Array.isArray(listing)
          ? fromEntries(listing, this.#check)
          : streamFrom(listing, sync) ?? new Failure(nonsense(listing, "a listing")),
      (answer) => {
        if (answer instanceof Stream) {
          if (this.#check === undefined) Object(answer.source)[AS_BATCHES]?.();
          this.share.hold(1);
          this.#streamed.set(answer, path);
        }
        done(answer as Answer);
      },
    );
  }

  #reach(path: string, call: (path: string) => unknown): unknown {
    return this.pin === undefined ? call(path) : this.pin.reach(path, call);
  }

  #pull(stream: Stream): unknown {
    const next = (): unknown => stream.source.next();
    return this.pin === undefined ? next() : this.pin.carryOn(this.#streamed.get(stream)!, next);
  }

  #pulled(next: unknown): Batch | Failure | undefined {
    const { done, value } = Object(next) as IteratorResult<DirEntry[] | Batch>;
    if (done) return undefined;
    if (value instanceof Batch) return value;
    return Array.isArray(value)
      ? fromEntries(value, this.#check)
      : new Failure(nonsense(value, "a batch of entries"));
  }

  /** {@linkcode #attempt} for a call that may hold a descriptor. An `idle` one can do without. */
  #holding(
    call: () => unknown,
    convert: (result: unknown) => unknown,
    done: Done,
    { pulled, idle = false }: { pulled?: Stream; idle?: boolean } = {},
  ): void {
    const ticket = this.settings.sync ? undefined : this.share.enter();
    this.#attempt(call, convert, (outcome) => {
      // A listing that has failed holds its descriptor until it is closed, unless it never got one.
      const holds = outcome instanceof Failure ? !isStarved(outcome.reason) : outcome !== undefined;
      if (pulled !== undefined && !holds) this.#letGo(pulled);
      // A listing may put off taking its descriptor until its first read.
      const vague = idle || outcome instanceof Stream;
      if (ticket !== undefined) return this.share.settle(ticket, outcome, done, vague);
      if (!vague && !(outcome instanceof Failure)) noteMove();
      done(outcome);
    });
  }

  /** Says whether `stream` counted as open. */
  #letGo(stream: Stream): boolean {
    const held = this.#streamed.delete(stream);
    if (held) this.share.hold(-1);
    return held;
  }

  /** Gives `done` the converted result of `call`, or its failure. */
  #attempt(call: () => unknown, convert: (result: unknown) => unknown, done: Done): void {
    const result = guarded(call, undefined);
    const settle = (value: unknown): void =>
      done(value instanceof Failure ? value : guarded(convert, value));
    if (this.settings.sync) settle(result);
    else Promise.resolve(result).then(settle, (reason) => done(new Failure(reason)));
  }
}

/** A small size proves nothing on some file systems, so it is never believed of the root. */
export function seemsSmall({ size = 0, depth }: Target["dir"]): boolean {
  return size > 0 && depth > 0;
}

function guarded(action: (value: unknown) => unknown, value: unknown): unknown {
  try {
    return action(value);
  } catch (reason) {
    return new Failure(reason);
  }
}
