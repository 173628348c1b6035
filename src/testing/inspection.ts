import { isDirEntry } from "../adapters/readers/answers.ts";
import type { Method } from "../core/call.ts";
import { classOf, show } from "../core/errors.ts";
import { inodeOf } from "../core/loops.ts";
import type { Paths } from "../core/paths.ts";
import type { DirEntry, EntryType, FsAdapter, Stat } from "../fs_adapter.ts";
import {
  disputedField,
  disputedName,
  essentials,
  listingFault,
  statFault,
  type Types,
  typesOf,
} from "./flaws.ts";
import { Findings } from "./findings.ts";
import { checkLink } from "./links.ts";
import { memberFaults } from "./members.ts";
import { checkOverlap } from "./overlap.ts";

/** A test tree that goes deeper than this is taken for a loop. */
const MAX_DEPTH = 64;

/** An adapter with this many faults is not looked at further. */
const MAX_PROBLEMS = 200;

/** One run of the conformance check. It shares no traversal with the walks that it vouches for. */
export class Inspection {
  readonly #fs: FsAdapter;
  readonly #paths: Paths;
  readonly #findings: Findings;
  readonly #problems: string[];
  /** By relative path. */
  readonly #found = new Map<string, EntryType>();
  // What the adapter has said, by path.
  readonly #listings = new Map<string, Types>();
  readonly #stats = new Map<string, Stat>();
  /** The directory that each identity was first seen on. */
  readonly #owners = new Map<string, string>();

  constructor(fs: FsAdapter, paths: Paths) {
    this.#fs = fs;
    this.#paths = paths;
    this.#findings = new Findings(fs);
    this.#problems = this.#findings.problems;
  }

  /** What is wrong with the adapter, in words. */
  async run(expected: readonly string[]): Promise<string[]> {
    const problems = this.#problems;
    const { root, rootPrefix } = this.#paths;
    problems.push(...await memberFaults(this.#fs, root));
    if (problems.length > 0) return problems;

    const stat = await this.#stat(root, true);
    if (stat?.type === "dir") await this.#checkDirectory(root, rootPrefix, "", stat);
    else if (stat) problems.push(`the root must be a directory, but stat gives ${show(stat.type)}`);

    const tree = { paths: this.#paths, listings: this.#listings, owners: this.#owners };
    for (const [path, own] of this.#stats) {
      if (problems.length > MAX_PROBLEMS) break;
      if (own.type === "symlink") await checkLink(this.#findings, path, own, tree);
    }
    if (problems.length === 0) await checkOverlap(this.#findings, this.#listings, this.#stats);

    for (const path of expected) {
      if (!this.#found.has(path)) problems.push(`no listing leads to the expected ${show(path)}`);
    }
    const types = [...this.#found.values()];
    if (problems.length === 0 && !(types.includes("file") && types.includes("dir"))) {
      problems.push("the listings must lead to at least one file and one subdirectory");
    }
    return problems;
  }

  async #checkDirectory(path: string, prefix: string, relative: string, stat: Stat): Promise<void> {
    if (relative.split("/").length > MAX_DEPTH) {
      return void this.#problems.push(`the listings go on below ${show(path)} without end`);
    }
    await this.#checkIdentity(path, stat);
    const types = await this.#list(path);
    this.#listings.set(path, types);
    let absent = "no-such-entry";
    while (types.has(absent)) absent += "-";
    await this.#expectFailure("stat", prefix + absent, "ENOENT");
    await this.#expectFailure("readDir", prefix + absent, "ENOENT");
    await this.#expectFailure("readFile", prefix + absent, "ENOENT");

    for (const [name, type] of types) {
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
        continue;
      }
      this.#stats.set(child, own);
      if (own.type !== "symlink") await this.#stat(child, true, own);
      if (own.type === "file") await this.#checkFile(child, own);
      if (own.type !== "dir") continue;
      await this.#checkDirectory(child, child + this.#paths.separator, `${relative}${name}/`, own);
    }
  }

  /** Lists `path` in every way. A name gets its type from the first way that knows it. */
  async #list(path: string): Promise<Types> {
    const ways = [undefined, { stream: true }, { stream: false }];
    const probes = ways.flatMap((options) => this.#findings.probes("readDir", path, options));
    let known: Types | undefined;
    for (const probe of probes) {
      await this.#findings.judge(probe, async (listed: DirEntry[]) => {
        const types = typesOf(listed.filter((entry) => isDirEntry(entry, this.#paths)));
        known ??= types;
        const fault = listingFault(listed, this.#paths);
        if (fault) return fault;
        const odd = disputedName(types, known);
        if (odd !== undefined) return `disagrees with ${probes[0].label} about ${show(odd)}`;
        for (const [name, type] of types) if (type !== "unknown") known.set(name, type);
        await probe.closeEarly(0);
        await probe.closeEarly(1);
      });
    }
    return known ?? new Map();
  }

  /** Stats `path` in both forms, which have to agree with the `first` answer. */
  async #stat(path: string, follow: boolean, first?: Stat): Promise<Stat | undefined> {
    for (const probe of this.#findings.probes("stat", path, follow ? { follow } : undefined)) {
      await this.#findings.judge(probe, (stat: Stat) => {
        const fault = statFault(stat);
        if (fault) return fault;
        const field = disputedField(stat, first ??= essentials(stat));
        return field && `disagrees with stat() about ${field}`;
      });
    }
    return first;
  }

  async #checkFile(path: string, { size }: Stat): Promise<void> {
    await this.#expectFailure("readDir", path, "ENOTDIR");
    let first: Uint8Array | undefined;
    for (const probe of this.#findings.probes("readFile", path)) {
      await this.#findings.judge(probe, (bytes: Uint8Array) => {
        if (classOf(bytes) !== "Uint8Array") {
          return `gave ${typeof bytes}, not a Uint8Array`;
        }
        if (bytes.length !== size) return `gave ${bytes.length} bytes, but stat says ${size}`;
        first ??= bytes;
        if (first.some((byte, at) => byte !== bytes[at])) return "disagrees with readFile()";
      });
    }
  }

  /** Two directories that look the same would be taken for a link loop. */
  async #checkIdentity(path: string, stat: Stat): Promise<void> {
    const claim = (identity: string, words: string): string | undefined => {
      const owner = this.#owners.get(identity) ?? path;
      this.#owners.set(identity, owner);
      if (owner !== path) return `gives ${words}, as it does for ${show(owner)}`;
    };
    const inode = inodeOf(stat);
    const clash = inode && claim(inode, `dev ${stat.dev} and ino ${stat.ino}`);
    if (clash) this.#problems.push(`stat(${show(path)}) ${clash}`);
    for (const probe of this.#findings.probes("realPath", path)) {
      await this.#findings.judge(
        probe,
        (real) =>
          typeof real === "string" ? claim(real, show(real)) : `gave ${show(real)}, not a string`,
      );
    }
  }

  async #expectFailure(method: Method, path: string, code: string): Promise<void> {
    const problem = `succeeded; it must fail with the code ${code}`;
    for (const probe of this.#findings.probes(method, path)) {
      await this.#findings.judge(probe, () => problem, { due: [code] });
    }
  }
}
