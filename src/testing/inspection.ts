import type { Method } from "../core/call.ts";
import { show } from "../core/errors.ts";
import { ENTRY_TYPES, isDirEntry } from "../adapters/readers/listing.ts";
import type { Paths } from "../core/paths.ts";
import type { DirEntry, EntryType, FsAdapter, Stat } from "../fs_adapter.ts";
import { Breach, Probe } from "./probe.ts";

/** A test tree that goes deeper than this is taken for a loop. */
const MAX_DEPTH = 64;

/** An adapter with this many faults is not looked at further. */
const MAX_PROBLEMS = 200;

const NUMBERS = "mtimeMs atimeMs ctimeMs birthtimeMs mode uid gid nlink rdev blksize blocks";

/** One run of the conformance check. It shares no traversal with the walks that it vouches for. */
export class Inspection {
  readonly #fs: FsAdapter;
  readonly #paths: Paths;
  readonly #problems: string[] = [];
  readonly #found = new Map<string, EntryType>();
  /** The directory that each identity was first seen on. */
  readonly #identities = new Map<string, string>();

  constructor(fs: FsAdapter, paths: Paths) {
    this.#fs = fs;
    this.#paths = paths;
  }

  /** What is wrong with the adapter, in words. */
  async run(expected: readonly string[]): Promise<string[]> {
    const problems = this.#problems;
    this.#checkShape();
    if (problems.length > 0) return problems;

    const { root, rootPrefix } = this.#paths;
    const stat = await this.#stat(root, true);
    if (stat?.type === "dir") await this.#checkDirectory(root, rootPrefix, "", stat);
    else if (stat) problems.push(`the root must be a directory, but stat gives ${show(stat.type)}`);

    for (const path of expected) {
      if (!this.#found.has(path)) problems.push(`no listing leads to the expected ${show(path)}`);
    }
    const types = [...this.#found.values()];
    if (problems.length === 0 && !(types.includes("file") && types.includes("dir"))) {
      problems.push("the listings must lead to at least one file and one subdirectory");
    }
    return problems;
  }

  #checkShape(): void {
    const fs = Object(this.#fs) as FsAdapter;
    for (const method of ["readDir", "stat"] as const) {
      if (typeof fs[method] !== "function") this.#problems.push(`${method}() is missing`);
    }
    if (!fs.readDirSync !== !fs.statSync) {
      this.#problems.push("walkSync needs both readDirSync() and statSync(), and one is missing");
    }
    if (![undefined, "/", "\\"].includes(fs.separator)) {
      this.#problems.push(`separator must be "/" or "\\\\", but is ${show(fs.separator)}`);
    }
    const release = fs.retain ? fs.retain() : () => {};
    if (typeof release === "function") release();
    else this.#problems.push(`retain() must return a function, but gave ${show(release)}`);
  }

  async #checkDirectory(path: string, prefix: string, relative: string, stat: Stat): Promise<void> {
    if (relative.split("/").length > MAX_DEPTH) {
      return void this.#problems.push(`the listings go on below ${show(path)} without end`);
    }
    await this.#checkIdentity(path, stat);
    const entries = await this.#list(path);
    let absent = "no-such-entry";
    while (entries.some(({ name }) => name === absent)) absent += "-";
    await this.#expectFailure("stat", prefix + absent, "ENOENT");
    await this.#expectFailure("readDir", prefix + absent, "ENOENT");
    await this.#expectFailure("readFile", prefix + absent, "ENOENT");

    for (const { name, type } of entries) {
      if (this.#problems.length > MAX_PROBLEMS) return;
      const child = prefix + name;
      const own = await this.#stat(child, false);
      this.#found.set(relative + name, own?.type ?? type);
      if (own === undefined) continue;
      if (type !== "unknown" && type !== own.type) {
        const hint = type === "symlink" ? "; stat must not follow a link unless follow is set" : "";
        this.#problems.push(
          `readDir lists ${show(child)} as ${show(type)}, but stat gives ${show(own.type)}${hint}`,
        );
      } else if (own.type === "dir") {
        await this.#checkDirectory(
          child,
          child + this.#paths.separator,
          `${relative}${name}/`,
          own,
        );
      } else if (own.type === "file") await this.#checkFile(child, own);
      else if (own.type === "symlink") await this.#checkLink(child);
    }
  }

  async #list(path: string): Promise<DirEntry[]> {
    const ways = [undefined, { stream: true }, { stream: false }];
    const probes = ways.flatMap((options) => this.#probes("readDir", path, options));
    let first: DirEntry[] | undefined;
    for (const probe of probes) {
      await this.#judge(probe, async (listed: DirEntry[]) => {
        const sound = listed.filter((entry) => isDirEntry(entry, this.#paths));
        const names = new Set(sound.map(({ name }) => name));
        const others = new Set((first ??= sound).map(({ name }) => name));
        const bad = listed.findIndex((entry) => !isDirEntry(entry, this.#paths));
        if (bad >= 0) {
          return `lists ${JSON.stringify(listed[bad])}; an entry is { name, type }, with a name ` +
            `that is one segment, not "." or "..", and a type of ${ENTRY_TYPES.join(", ")}`;
        }
        const twice = sound.find(({ name }) => !names.delete(name));
        if (twice) return `lists ${show(twice.name)} twice`;
        const odd = sound.find(({ name }) => !others.delete(name))?.name ?? [...others][0];
        if (odd !== undefined) return `disagrees with ${probes[0].label} about ${show(odd)}`;
        await probe.closeEarly(0);
        await probe.closeEarly(1);
      });
    }
    return first ?? [];
  }

  async #stat(path: string, follow: boolean): Promise<Stat | undefined> {
    let first: Stat | undefined;
    for (const probe of this.#probes("stat", path, follow ? { follow } : undefined)) {
      await this.#judge(probe, (stat: Stat) => {
        const fault = faultOf(stat);
        if (fault) return fault;
        first ??= stat;
        if (stat.type !== first.type || stat.size !== first.size) return "disagrees with stat()";
      });
    }
    return first;
  }

  async #checkFile(path: string, { size }: Stat): Promise<void> {
    await this.#expectFailure("readDir", path, "ENOTDIR");
    for (const probe of this.#probes("readFile", path)) {
      await this.#judge(probe, (bytes: Uint8Array) => {
        if (Object.prototype.toString.call(bytes) !== "[object Uint8Array]") {
          return `gave ${typeof bytes}, not a Uint8Array`;
        }
        if (bytes.length !== size) return `gave ${bytes.length} bytes, but stat says ${size}`;
      });
    }
  }

  async #checkLink(path: string): Promise<void> {
    for (const probe of this.#probes("stat", path, { follow: true })) {
      await this.#judge(
        probe,
        (stat: Stat) => stat?.type === "symlink" ? "did not follow the link" : faultOf(stat),
        ["ENOENT", "ENOTDIR", "ELOOP"],
      );
    }
  }

  /** Two directories that look the same would be taken for a link loop. */
  async #checkIdentity(path: string, { dev, ino }: Stat): Promise<void> {
    const claim = (identity: string): string | undefined => {
      const owner = this.#identities.get(identity) ?? path;
      this.#identities.set(identity, owner);
      if (owner !== path) return `gives ${identity}, as it does for ${show(owner)}`;
    };
    const exact = typeof ino === "bigint" || Number.isSafeInteger(ino);
    const clash = ino && exact && claim(`dev ${dev} and ino ${ino}`);
    if (clash) this.#problems.push(`stat(${show(path)}) ${clash}`);
    for (const probe of this.#probes("realPath", path)) {
      await this.#judge(
        probe,
        (real) => typeof real === "string" ? claim(show(real)) : `gave ${show(real)}, not a string`,
      );
    }
  }

  async #expectFailure(method: Method, path: string, code: string): Promise<void> {
    for (const probe of this.#probes(method, path)) {
      await this.#judge(probe, () => `succeeded; it must fail with the code ${code}`, [code]);
    }
  }

  /** The async and sync forms of a call, as far as the adapter has them. */
  #probes(method: Method, path: string, options?: object): Probe[] {
    return [false, true]
      .filter((sync) => this.#fs[sync ? `${method}Sync` as const : method] !== undefined)
      .map((sync) => new Probe(this.#fs, method, sync, path, options));
  }

  /** Makes the call, and notes what `test` says of its result, or a failure not in `allowed`. */
  async #judge<T>(
    probe: Probe,
    test: (result: T) => string | undefined | Promise<string | undefined>,
    allowed: readonly string[] = [],
  ): Promise<void> {
    let problem: string | undefined;
    try {
      problem = await test(await probe.result() as T);
    } catch (error) {
      const code = (error as { code?: string } | undefined)?.code;
      if (error instanceof Breach) problem = error.message;
      else if (allowed.length === 0) problem = `failed: ${error}`;
      else if (!allowed.includes(code!)) {
        problem = `failed with the code ${show(code)}; it must be ${allowed.join(" or ")}`;
      }
    }
    if (problem !== undefined) this.#problems.push(`${probe.label} ${problem}`);
  }
}

function faultOf(stat: Stat): string | undefined {
  if (typeof stat !== "object" || stat === null) return `gave ${show(stat)}, not a stat`;
  if (!ENTRY_TYPES.includes(stat.type)) {
    return `gave the type ${show(stat.type)}; it must be one of ${ENTRY_TYPES.join(", ")}`;
  }
  if (!Number.isFinite(stat.size) || stat.size < 0) {
    return `gave the size ${show(stat.size)}; it must be a number of 0 or more`;
  }
  for (const field of [...NUMBERS.split(" "), "dev", "ino"] as (keyof Stat)[]) {
    const value = stat[field];
    const id = typeof value === "bigint" && (field === "dev" || field === "ino");
    if (value === undefined || id || Number.isFinite(value)) continue;
    return `gave ${show(value)} as ${field}; it must be a number, or be left out`;
  }
}
