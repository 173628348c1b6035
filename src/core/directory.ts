import type { Entry } from "../entry.ts";
import type { DirEntry } from "../fs_adapter.ts";
import type { WalkError } from "../walk_error.ts";
import type { Call, Source, Work } from "./call.ts";
import type { Filters } from "./filters.ts";
import type { Plan } from "./plan.ts";

/** The most entries that are prepared in one go. With stats each takes several times the memory. */
export function chunkSize(plan: Plan): number {
  return plan.stats ? 64 : 1024;
}

/** A directory whose own `size` is at least this holds thousands of names, and is streamed. */
export const HUGE_DIRECTORY_BYTES = 256 * 1024;

/** An error that stands in a directory's sequence of entries. */
export class Fault {
  readonly error: WalkError;
  /** The name whose place it takes. A rule's error has none, and comes before all names. */
  readonly name: string | undefined;
  /** What is known of the entry, for `exclude` to judge. */
  readonly entry: Entry | undefined;

  constructor(error: WalkError, name?: string, entry?: Entry) {
    this.error = error;
    this.name = name;
    this.entry = entry;
  }
}

/** What a callback threw during a read, kept until the walk reaches the place. */
export class Thrown {
  readonly reason: unknown;

  constructor(reason: unknown) {
    this.reason = reason;
  }
}

/** Something that is ready for the traversal. A bare `Entry` is never a directory. */
export type Item = Entry | Directory | Fault;

/** Shared by every empty queue: most directories need room for one batch, or for none. */
const NONE: never[] = [];

/** A directory, from being seen in its parent's listing until its `pop`. */
export class Directory {
  readonly entry: Entry;
  readonly parent: Directory | undefined;
  // Copies, because the user may change `entry`.
  readonly name: string;
  readonly path: string;
  readonly depth: number;
  /** What comes before the name in each child's `path` and `relativePath`. */
  readonly prefix: string;
  readonly relativePrefix: string;
  /** The rules for the children. They are the parent's until `scoped`. */
  filters: Filters;
  scoped = false;
  /** Set when following links: equal only for the same directory. */
  identity: string | undefined = undefined;
  device: number | bigint | undefined = undefined;
  /** Whether it is too large to list whole, where that is known. */
  huge: boolean | undefined = undefined;
  #verdict: "enter" | "report" | "exclude" | Thrown | undefined = undefined;

  // Reading. Names flow from `source` through `listed` and `ready` to `items`.
  opened = false;
  source: Source | undefined = undefined;
  listed: (readonly DirEntry[])[] = NONE;
  listedCount = 0;
  ready: (readonly Item[])[] = NONE;
  readyCount = 0;
  /** Why reading stopped short. It is raised after the entries that were read. */
  failure: WalkError | Thrown | undefined = undefined;

  // Scheduling. A directory runs one task at a time.
  task: Work<void> | undefined = undefined;
  awaited: Call | Call[] | undefined = undefined;
  unsettled = 0;
  /** Opening it ran out of file descriptors, so it is tried again with nothing else in flight. */
  starved = false;
  /** Its share of the read-ahead budget. */
  charge = 0;
  previous: Directory | undefined = undefined;
  next: Directory | undefined = undefined;

  // Traversal.
  items: readonly Item[] = NONE;
  at = 0;
  entered = false;
  /** With `order: "any"`: it has left the stack until its listing arrives. */
  aside = false;
  /** It has had its `dir` event, and so owes a `pop`. */
  reported = false;
  /** Nothing more comes out of it. */
  dropped = false;
  /** The last name that the traversal passed. */
  after: string | undefined = undefined;
  /** How many errors of its rules the traversal passed. */
  notices = 0;

  constructor(entry: Entry, parent: Directory | undefined, plan: Plan) {
    this.entry = entry;
    this.parent = parent;
    this.name = entry.name;
    this.path = entry.path;
    this.depth = entry.depth;
    this.prefix = entry.depth > 0 ? entry.path + plan.paths.separator : plan.paths.rootPrefix;
    this.relativePrefix = entry.depth > 0 ? entry.relativePath + "/" : "";
    this.filters = parent?.filters ?? plan.filters;
  }

  /** Whether nothing is left to list or prepare. */
  get read(): boolean {
    return this.dropped ||
      (this.opened && this.task === undefined && this.source === undefined &&
        this.listed.length === 0);
  }

  /** Whether the traversal cannot go on in it without I/O. */
  get waiting(): boolean {
    return this.at === this.items.length && this.ready.length === 0 && !this.read;
  }

  child(name: string, type: Entry["type"]): Entry {
    return {
      path: this.prefix + name,
      relativePath: this.relativePrefix + name,
      name,
      depth: this.depth + 1,
      type,
    };
  }

  /** Queues listed names, in batches of at most a chunk. */
  enlist(names: readonly DirEntry[], plan: Plan): void {
    const size = chunkSize(plan);
    this.listedCount += names.length;
    for (let at = 0; at < names.length; at += size) {
      const batch = names.length <= size ? names : names.slice(at, at + size);
      if (this.listed.length === 0) this.listed = [batch];
      else this.listed.push(batch);
    }
  }

  /** Takes the next batch of listed names. */
  unlist(): readonly DirEntry[] | undefined {
    const batch = this.listed[0];
    if (this.listed.length > 1) this.listed.shift();
    else this.listed = NONE;
    this.listedCount -= batch?.length ?? 0;
    return batch;
  }

  /** Forgets the listed names. */
  unlistAll(): void {
    this.listed = NONE;
    this.listedCount = 0;
  }

  /** Queues items for the traversal. */
  offer(items: readonly Item[]): void {
    if (items.length === 0) return;
    if (this.ready.length === 0) this.ready = [items];
    else this.ready.push(items);
    this.readyCount += items.length;
  }

  /** Replaces `items`, which would keep their whole subtrees alive, with the next ready chunk. */
  advance(): boolean {
    this.items = this.ready.length > 0 ? this.ready[0] : NONE;
    this.at = 0;
    if (this.ready.length > 1) this.ready.shift();
    else this.ready = NONE;
    this.readyCount -= this.items.length;
    return this.items.length > 0;
  }

  /** Marks it as dropped, and gives the subdirectories that the traversal had not reached. */
  drop(): Directory[] {
    const unreached = [this.items.slice(this.at), ...this.ready].flat();
    this.dropped = true;
    this.items = NONE;
    this.at = 0;
    this.ready = NONE;
    this.unlistAll();
    this.failure = undefined;
    return unreached.filter((item) => item instanceof Directory);
  }

  /** What the options make of it. Rules are asked once, by read-ahead or by the traversal. */
  verdict(plan: Plan): "enter" | "report" | "exclude" | Thrown {
    if (this.#verdict !== undefined) return this.#verdict;
    const parent = this.parent!;
    try {
      if (parent.filters.excludes(this.entry)) return this.#verdict = "exclude";
      const mounted = plan.sameFileSystem && this.depth > 0 && this.device !== parent.device;
      const open = this.depth < plan.maxDepth && !mounted && parent.filters.reaches(this.entry);
      return this.#verdict = open ? "enter" : "report";
    } catch (reason) {
      return this.#verdict = new Thrown(reason);
    }
  }

  /** Whether it is `other` or lies below it. */
  within(other: Directory): boolean {
    if (this.depth <= other.depth) return this === other;
    let ancestor = this.parent!;
    while (ancestor.depth > other.depth) ancestor = ancestor.parent!;
    return ancestor === other;
  }
}
