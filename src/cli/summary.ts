import type { DirWalkerOptions, Entry } from "../../mod.ts";
import type { Format } from "./format.ts";
import { SecondNames } from "./second_names.ts";
import type { Paint } from "./style.ts";

const BARS = 10;
const BAR_WIDTH = 24;
const UNITS = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];

/** Totals for one root, and its largest subdirectories by the size of the files below them. */
export class Summary implements Format {
  readonly #root: string;
  readonly #paint: Paint;
  readonly #counts = { files: 0, dirs: 0, others: 0, repeats: 0, bytes: 0, blocks: 0 };
  readonly #options: DirWalkerOptions;
  readonly #secondNames: SecondNames;
  #deepest: Entry | undefined = undefined;
  /** The largest so far, and last the one that the walk is in. */
  #subtrees: { name: string; bytes: number }[] = [];

  constructor(root: string, paint: Paint, options: DirWalkerOptions) {
    this.#options = options;
    this.#secondNames = new SecondNames(Boolean(options.followSymlinks));
    this.#root = root;
    this.#paint = paint;
  }

  add(entries: readonly Entry[]): string {
    for (const entry of entries) this.#count(entry);
    return "";
  }

  #count(entry: Entry): void {
    const { type, depth, relativePath } = entry;
    if (depth > (this.#deepest?.depth ?? -1)) this.#deepest = entry;
    if (this.#secondNames.meet(entry)) return void this.#counts.repeats++;
    this.#counts[type === "file" ? "files" : type === "dir" ? "dirs" : "others"]++;
    this.#counts.blocks += entry.stat!.blocks ?? Math.ceil(entry.stat!.size / 512);
    if (type !== "file") return;
    this.#counts.bytes += entry.stat!.size;
    if (depth < 2) return;
    const name = relativePath.slice(0, relativePath.indexOf("/"));
    if (this.#subtrees.at(-1)?.name !== name) {
      this.#subtrees = [...this.#largest(), { name, bytes: 0 }];
    }
    this.#subtrees.at(-1)!.bytes += entry.stat!.size;
  }

  end(errors: number): string {
    const { files, dirs, others, repeats, bytes, blocks } = this.#counts;
    const deepest = this.#deepest;
    const lines = [
      this.#paint(this.#root, "dir"),
      `  files        ${files}`,
      `  directories  ${dirs}`,
      `  others       ${others}`,
      `  errors       ${errors}`,
      `  bytes        ${bytes} (${human(bytes)})`,
      `  disk usage   ${blocks * 512} (${human(blocks * 512)})`,
    ];
    if (repeats > 0) lines.push(`  second names ${repeats} (not counted again)`);
    if (deepest) {
      lines.push(
        `  deepest      ${this.#paint(deepest.path, deepest.type)} (depth ${deepest.depth})`,
      );
    }
    const { maxDepth } = this.#options;
    if (maxDepth !== undefined) lines.push(`  entries deeper than ${maxDepth} were not counted`);
    const largest = this.#largest();
    if (largest.length > 0) lines.push("", "  largest directories");
    for (const { name, bytes } of largest) {
      const bar = "█".repeat(Math.ceil(BAR_WIDTH * bytes / (largest[0].bytes || 1)));
      const size = human(bytes).padStart(10);
      lines.push(`  ${size}  ${bar.padEnd(BAR_WIDTH)}  ${this.#paint(name, "dir")}`);
    }
    return lines.join("\n") + "\n";
  }

  #largest(): { name: string; bytes: number }[] {
    return this.#subtrees.toSorted((a, b) => b.bytes - a.bytes).slice(0, BARS);
  }
}

function human(bytes: number): string {
  const power = Math.min(UNITS.length - 1, Math.floor(Math.log2(bytes || 1) / 10));
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${UNITS[power]}`;
}
