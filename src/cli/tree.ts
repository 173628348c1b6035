import type { Entry, EntryType } from "../../mod.ts";
import type { Format } from "./format.ts";
import type { Paint } from "./style.ts";

/**
 * Whether a row is its parent's last is known only after its whole subtree. So that memory stays
 * bounded, a row that has waited for this many more is drawn as if a sibling followed.
 */
const MAX_HELD = 50_000;

interface Row {
  readonly name: string;
  readonly type: EntryType;
  readonly depth: number;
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

  constructor(root: string, paint: Paint) {
    this.#root = root;
    this.#paint = paint;
  }

  entry({ relativePath, depth, type }: Entry): string {
    const names = depth === 0 ? [this.#root] : [this.#root, ...relativePath.split("/")];
    const branch = this.#branch;
    let shared = 0;
    while (shared < depth && branch[shared]?.name === names[shared]) shared++;
    branch.splice(shared).forEach((row, index) => row.last ??= index > 0);
    for (let level = shared; level <= depth; level++) {
      const row: Row = {
        name: names[level],
        type: level === depth ? type : "dir",
        depth: level,
        last: undefined,
      };
      branch.push(row);
      this.#held.push(row);
    }
    return this.#held.length < 2 * MAX_HELD ? "" : this.#draw(MAX_HELD);
  }

  end(): string {
    for (const row of this.#branch) row.last ??= true;
    return this.#draw(this.#held.length);
  }

  #draw(count: number): string {
    let text = "";
    for (const { name, type, depth, last } of this.#held.splice(0, count)) {
      if (depth > 0) {
        const indent = this.#indents[depth - 1];
        this.#indents[depth] = indent + (last ? "    " : "│   ");
        text += indent + (last ? "└── " : "├── ");
      }
      text += this.#paint(name, type) + "\n";
    }
    return text;
  }
}
