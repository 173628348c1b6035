import type { Entry, EntryType } from "../../mod.ts";
import { builtin } from "../adapters/builtin.ts";
import { nativePath, textOf } from "../adapters/node_fs/values.ts";
import type { Format } from "./format.ts";
import type { Paint } from "./style.ts";

/**
 * Whether a row is its parent's last is known only after its whole subtree. So that memory stays
 * bounded, a row that has waited for this many more is drawn as if a sibling followed.
 */
const MAX_HELD = 50_000;

const KINDS: Partial<Record<EntryType, "directory" | "file" | "link">> = {
  dir: "directory",
  file: "file",
  symlink: "link",
};

interface Row {
  readonly name: string;
  readonly type: EntryType;
  readonly depth: number;
  /** Where it points, if it is a link. */
  readonly target: string | undefined;
  last: boolean | undefined;
}

/** Draws entries, which come depth first, as a tree. Parents that were filtered out are put back. */
export class Tree implements Format {
  readonly #root: string;
  readonly #paint: Paint;
  /** The latest row at each depth. */
  readonly #branch: Row[] = [];
  readonly #held: Row[] = [];
  /** What is drawn before the children of the latest written row at each depth. */
  readonly #indents: string[] = [""];
  readonly #counts = { directory: 0, file: 0, link: 0, other: 0 };
  /** Links are followed, so any entry may be one. */
  readonly #follows: boolean;

  constructor(root: string, paint: Paint, follows: boolean) {
    this.#follows = follows;
    this.#root = root;
    this.#paint = paint;
  }

  add(entries: readonly Entry[]): string {
    let text = "";
    for (const entry of entries) {
      this.#hold(entry);
      if (this.#held.length >= 2 * MAX_HELD) text += this.#draw(MAX_HELD);
    }
    return text;
  }

  #hold({ path, relativePath, depth, type }: Entry): void {
    const names = depth === 0 ? [this.#root] : [this.#root, ...relativePath.split("/")];
    const branch = this.#branch;
    let shared = 0;
    while (shared < depth && branch[shared]?.name === names[shared]) shared++;
    branch.splice(shared).forEach((row, index) => row.last ??= index > 0);
    for (let level = shared; level <= depth; level++) {
      const own = level === depth ? type : "dir";
      const below = names.slice(level + 1).reduce((sum, name) => sum + name.length + 1, 0);
      const mayLink = own === "symlink" || (this.#follows && level > 0);
      if (level > 0 || own !== "dir") this.#counts[KINDS[own] ?? "other"]++;
      const row: Row = {
        name: names[level],
        type: own,
        depth: level,
        target: mayLink ? targetOf(path.slice(0, path.length - below)) : undefined,
        last: undefined,
      };
      branch.push(row);
      this.#held.push(row);
    }
  }

  end(errors: number): string {
    for (const row of this.#branch) row.last ??= true;
    const totals = Object.entries({ ...this.#counts, error: errors })
      .filter(([, count], at) => at < 2 || count > 0)
      .map(([word, count]) => `${count} ${count === 1 ? word : word.replace(/y$/, "ie") + "s"}`);
    return `${this.#draw(this.#held.length)}\n${totals.join(", ")}\n`;
  }

  #draw(count: number): string {
    let text = "";
    for (const { name, type, depth, target, last } of this.#held.splice(0, count)) {
      if (depth > 0) {
        const indent = this.#indents[depth - 1];
        this.#indents[depth] = indent + (last ? "    " : "│   ");
        text += indent + (last ? "└── " : "├── ");
      }
      const arrow = target === undefined ? "" : ` -> ${this.#paint(target, "file")}`;
      text += `${this.#paint(name, type)}${arrow}\n`;
    }
    return text;
  }
}

function targetOf(path: string): string | undefined {
  try {
    return textOf(builtin("node:fs").readlinkSync(nativePath(path), "buffer"));
  } catch {
    return undefined; // It is no link, or it has gone.
  }
}
