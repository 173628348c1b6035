import { Batch, nameOf } from "../../core/batch.ts";
import { type Call, Failure } from "../../core/call.ts";
import { isSameFile } from "../../core/losses.ts";
import type { Settings } from "../../core/plan.ts";
import type { Answer, Target } from "../../core/reader.ts";
import { nextTurn } from "../../drivers/event_loop.ts";
import type { Stat } from "../../fs_adapter.ts";
import { packNames, unpackRun, unpackStat, withRows } from "../workers/packed.ts";
import type { Pool } from "../workers/pool.ts";
import { crossing, type Scout } from "../workers/protocol.ts";
import { Errands } from "./errands.ts";
import { listDown, type Lister, type ListerSync } from "./lister.ts";
import { Pin } from "./pin.ts";
import { PlainReader, seemsSmall } from "./plain_reader.ts";
import type { Streak } from "./streak.ts";

/** Where a listing cannot be stopped half-way, this many of a walk's first get a look beforehand. */
export const PROBES = 64;

/** A worker has its next run while its answer is on the way. More would delay the nearest. */
const RUNS_PER_WORKER = 2;

/** What a listing counts for, in stats, toward starting the workers. */
const LISTING_COST = 8;

/** Fewer stats come back sooner by the plain call than from behind runs, where a walk has those. */
const FEW_STATS = 4;

/** Under a patch a walk makes this many stats itself, so a small one is the same if workers are up. */
const PATCHED_STATS = 2048;

/** How a scout may read: through libc, which stops at a huge listing, or by the runtime's calls. */
export type Access = "libc" | "portable" | undefined;

/** What one runtime offers its reader. */
export interface Runtime {
  readonly pool: Pool;
  /** Gives what says, before each request of a walk, how much the program's rights allow. */
  rights(settings: Settings, root: string): () => Access;
  /** This thread's libc, for a synchronous walk. */
  scout?(): Scout | undefined;
  /** With it, workers list only where they also stat, have libc, or serve a streak. */
  readonly list?: Lister;
  /** Whether the program has replaced the runtime's listing or stat, which a scout would go round. */
  patched(): boolean;
  /** Running workers list faster than `list`, but are too slow to start for one walk. */
  readonly streak?: Streak;
  /** Gives what a synchronous walk of `root` lists with if it has no scout. */
  listerSync?(root: string): ListerSync | undefined;
  /** Whether the listers may be able to prove a directory tiny on the device `dev`. */
  sifts?(dev: number): boolean;
  /** Its async calls have just a thread for each core, so slow calls stay with the workers. */
  readonly narrow?: boolean;
}

/**
 * The reader of our own adapters. Scouts list whole runs: in workers once a walk is large enough,
 * and on this thread for a synchronous one. What a scout or a lister cannot do is handed back, and
 * is then done by the adapter's plain methods, so errors and odd names are handled in one place.
 */
export class RunReader extends PlainReader {
  readonly #runtime: Runtime;
  readonly #errands: Errands;
  /** The adapter's methods then make every listing, and `#ownStats` more stats. */
  readonly #patched: boolean;
  #ownStats: number;
  #listSync: ListerSync | undefined = undefined;
  #begun = false;
  #dev = 0;
  #identity = "";
  #rights: (() => Access) | undefined = undefined;
  #access: Access = undefined;
  #scout: Scout | undefined = undefined;
  /** Whether workers are to list for this walk. */
  #remote = false;
  /** The streak that this walk may be a part of. */
  #streak: Streak | undefined = undefined;
  /** How many listings it has asked for, and the first ones, which a run may hand back unread. */
  #listings = 0;
  readonly #first = new Set<Target["dir"]>();

  constructor(settings: Settings, runtime: Runtime) {
    super(settings, true);
    this.#runtime = runtime;
    this.#patched = runtime.patched();
    this.#ownStats = this.#patched ? PATCHED_STATS : 0;
    this.#errands = new Errands(runtime.pool, settings, () => this.#giveUpScouts());
  }

  override get room(): number {
    const { pool } = this.#runtime;
    // In a streak the lister goes on while workers start.
    const scouts = this.#remote && !this.#overlaps && !(this.#streak && pool.starting);
    const workers = scouts ? pool.ready : 0;
    return workers === 0 ? Infinity : Math.max(0, workers * RUNS_PER_WORKER - this.#errands.runs);
  }

  /** Whether the runtime's async calls are for now the faster, since many can wait at once. */
  get #overlaps(): boolean {
    return this.#errands.slow && !this.#runtime.narrow;
  }

  override get streams(): boolean {
    return this.#streamsAll && this.#scout === undefined && this.room === Infinity;
  }

  /** A stream costs Node several whole listings, so it is kept for where a size cannot rule it out. */
  get #streamsAll(): boolean {
    return this.settings.stream && (this.#patched || !this.#runtime.sifts?.(this.#dev));
  }

  /** Without read-ahead, a worker's answers come through a hatch. */
  override get hasty(): boolean {
    return !this.settings.readAhead;
  }

  override get packs(): boolean {
    const scouts = this.settings.sync ? this.#scout !== undefined : this.#runtime.pool.ready > 0;
    return scouts && this.#access !== undefined && !this.#errands.slow && this.#ownStats === 0;
  }

  override end(): void | Promise<void> {
    // Away from a local file system calls may wait, and the runtime has more of them out at once.
    if (this.#runtime.sifts?.(this.#dev)) {
      this.#streak?.end(this.#identity, this.#remote ? 0 : this.#listings);
    }
    return super.end();
  }

  override list(
    run: readonly Target[],
    quota: number,
    done: (answers: readonly Answer[]) => void,
  ): void {
    const { settings } = this;
    const { dir, way, levels } = run[0];
    const libc = this.#access === "libc";
    if (way !== "run" || this.#patched) return super.list(run, quota, done);
    if (this.#scout !== undefined && this.#mayScout()) {
      const path = crossing(this.locate(dir.path));
      this.#scout.pace.begin();
      const text = this.#scout.list([path], [levels], quota, settings.stats);
      return done(unpackRun(text, settings.stats ? this.#scout.rows.take() : undefined));
    }
    if (this.#errands.slow) {
      // Counted now, it could end the slow spell amid reads that were chosen with no limit of room.
      const answer = done;
      done = (answers) => (this.#errands.note(1), answer(answers));
    }
    if (this.#remote && !this.#overlaps) {
      const scouted = (libc || dir.depth > 0) && this.room !== Infinity && this.#mayScout();
      if (scouted) return this.#send(run, quota, done);
      const answer = done;
      done = (answers) => (this.#note(answers[0]), answer(answers));
    }
    const sized = this.#needsLook(dir);
    const proved = libc || dir.depth === 0;
    const probe = settings.stream ? "tiny" : proved ? "proof" : sized ? "size" : undefined;
    const list = settings.sync ? this.#listSync : this.#runtime.list;
    if (list === undefined || this.#streamsAll) return super.list(run, quota, done);
    const path = this.locate(dir.path);
    if (!settings.sync) {
      const ticket = this.share.enter();
      list(
        path,
        probe,
        (answers) => this.share.settle(ticket, answers, done as never, answers[0] === "careful"),
      );
    } else if (probe !== undefined || this.#listings <= PROBES || settings.stats) {
      // Subdirectories that came along would get no probe and no stats.
      done([this.#listSync!(path, probe)]);
    } else done([listDown(this.#listSync!, settings.paths.separator, path, levels, quota)]);
  }

  override call(call: Call, done: (outcome: unknown) => void): void {
    if (call.op === "pack") return this.#pack(call.prefix, call.batch, done);
    if (call.op !== "pull" || !this.#remote) return super.call(call, done);
    super.call(call, (outcome) => (this.#note(outcome), done(outcome)));
  }

  protected override stats(
    paths: readonly string[],
    follow: boolean,
    done: (stats: (Stat | Failure)[]) => void,
  ): void {
    if (!this.#begun) return this.#findRoot(paths[0], done);
    const { pool } = this.#runtime;
    const remote = !this.settings.sync && this.#access !== undefined &&
      (paths.length >= FEW_STATS || this.#patched) && !this.#overlaps;
    this.#errands.note(paths.length);
    if (remote && this.settings.stats) pool.demand(paths.length, this.settings.readAhead);
    if (!remote || this.#ownStats > 0 || pool.ready === 0 || !this.#mayScout()) {
      this.#ownStats = Math.max(0, this.#ownStats - paths.length);
      return super.stats(paths, follow, done);
    }

    const targets = (part: string[]): string =>
      part.map((path) => crossing(this.locate(path))).join("\0");
    this.#errands.stat("stat", follow, paths, targets, (rows) => {
      const stats = paths.map((_, at) => unpackStat(rows, at));
      const missing = paths.filter((_, at) => stats[at] === undefined);
      if (missing.length === 0) return done(stats as Stat[]);
      super.stats(missing, follow, (rest) => done(stats.map((stat) => stat ?? rest.shift()!)));
    });
  }

  #pack(given: string, batch: Batch, done: (batch: Batch) => void): void {
    const { sync, readAhead } = this.settings;
    const names = batch.items.map(nameOf);
    // On Windows, to locate a path that ends in a separator would drop that.
    const prefix = crossing(this.locate(`${given}x`).slice(0, -1));
    if (prefix === "" || !this.#mayScout()) return sync ? done(batch) : nextTurn(() => done(batch));
    const finish = (rows: Float64Array): void => done(withRows(batch, rows));
    if (sync) {
      this.#scout!.statIn(prefix, packNames(names));
      return finish(this.#scout!.rows.take());
    }
    this.#runtime.pool.demand(names.length, readAhead);
    this.#errands.stat("pack", false, names, (part) => `${prefix}\0${packNames(part)}`, finish);
  }

  /** Counts a request for `dir`, and says whether its size has to be looked at before its listing. */
  #needsLook(dir: Target["dir"]): boolean {
    if (this.#listings++ < PROBES) this.#first.add(dir);
    return this.#first.has(dir) && !seemsSmall(dir);
  }

  /** Tells the pool of the work that `outcome` brings, if that is names. */
  #note(outcome: unknown): void {
    const items = outcome instanceof Batch ? outcome.items : [];
    const subdirs = items.filter((item) => typeof item !== "string" && item.type === "dir").length;
    const { stats, readAhead } = this.settings;
    this.#runtime.pool.demand(LISTING_COST * subdirs + (stats ? items.length : 0), readAhead);
  }

  /** Rights can be given up at any time, and a worker would not know. */
  #mayScout(): boolean {
    if (this.#access !== undefined && this.#rights!() !== this.#access) this.#giveUpScouts();
    return this.#access !== undefined;
  }

  #giveUpScouts(): void {
    this.#access = this.#scout = undefined;
    this.#remote = false;
  }

  /**
   * A walk's first call. From here on its paths are absolute, so `chdir` cannot move it, unless the
   * working directory's name does not lead to the root. That name may be out of reach, mounted over,
   * or since given to another directory: Node and Bun remember it.
   */
  #findRoot(root: string, done: (stats: (Stat | Failure)[]) => void): void {
    const found = (stat: Stat | Failure): void => {
      if (!(stat instanceof Failure)) this.#trust(root, stat);
      done([stat]);
    };
    const pin = this.pin = Pin.here();
    this.#begun = true;
    // A difference must show twice, since the process may have been elsewhere for a moment.
    const compare = (pinned: Stat | Failure, again: boolean): void =>
      super.stats([root], true, ([direct]) => {
        if (isSameFile(pinned, direct) || pin!.left) {
          this.pin = pin;
          found(pinned);
        } else if (again) compare(pinned, false);
        else found(direct);
      });
    super.stats([root], true, ([pinned]) => {
      if (this.locate(root) === root) return found(pinned);
      this.pin = undefined;
      compare(pinned, true);
    });
  }

  #trust(root: string, { type, dev, ino, nlink = 0 }: Stat): void {
    if (type !== "dir") return;
    const located = this.locate(root);
    const path = crossing(located);
    this.#dev = Number(dev);
    // A scout that finds another directory there sees another file system, and is not used.
    const identity = this.#identity = `${this.#dev}:${Number(ino)}`;
    this.#rights = this.#runtime.rights(this.settings, located);
    this.#access = this.#rights();
    if (this.#access !== undefined) this.#errands.claim(this.#access, path, identity);
    if (this.#patched) return;
    const { sync, stats, stream, maxDepth, readAhead } = this.settings;
    const portable = this.#access === "portable" && !stream;
    this.#remote = !sync &&
      (portable ? stats || !this.#runtime.list || this.#joinStreak() : this.#access === "libc");
    // On most file systems a directory has a link for each subdirectory, and two more.
    if (this.#remote && maxDepth > 1) {
      this.#runtime.pool.expect(LISTING_COST * (nlink - 2), readAhead);
    }
    if (!sync) return;
    this.#listSync = this.#runtime.listerSync?.(located);
    this.#scout = this.#access === "libc" ? this.#runtime.scout!() : undefined;
    if (this.#scout?.identify(path) !== identity) this.#giveUpScouts();
  }

  /** Says whether this walk repeats the last ones, and has workers for that. */
  #joinStreak(): boolean {
    const { pool, streak } = this.#runtime;
    this.#streak = this.settings.readAhead ? streak : undefined;
    if (!this.#streak?.begin(this.#identity)) return false;
    if (this.#streak.spend()) pool.startAll();
    return pool.ready > 0;
  }

  #send(run: readonly Target[], quota: number, done: (answers: readonly Answer[]) => void): void {
    let targets = "";
    for (const { levels, dir } of run) {
      const probe = this.#access === "portable" && this.#needsLook(dir);
      targets += `\0${probe ? -1 : levels}\0${crossing(this.locate(dir.path))}`;
    }
    this.#errands.list(targets, quota, done);
  }
}
