/** A limit that a figure should keep to. */
export type Target = readonly [comparison: "≤" | "≥" | "<", limit: number];

/** A table with a row for each measure and a column for each runtime. */
export class Table {
  readonly #title: string;
  readonly #columns = new Set<string>();
  readonly #rows = new Map<string, { target?: Target; cells: Map<string, string> }>();

  constructor(title: string) {
    this.#title = title;
  }

  /** Sets a cell. A figure that misses its target is marked. */
  set(row: string, column: string, value: number | string, target?: Target): void {
    this.#columns.add(column);
    const { cells } = this.#rows.get(row) ??
      this.#rows.set(row, { target, cells: new Map() }).get(row)!;
    if (typeof value === "string") return void cells.set(column, value);
    const digits = Math.abs(value) >= 100 ? 0 : Math.abs(value) >= 10 ? 1 : value < 0.1 ? 3 : 2;
    cells.set(column, value.toFixed(digits) + (target && !meets(value, target) ? " ✗" : ""));
  }

  toString(): string {
    const targets = [...this.#rows.values()].some(({ target }) => target);
    const grid = [
      [this.#title, ...targets ? ["target"] : [], ...this.#columns],
      ...[...this.#rows].map(([name, { target, cells }]) => [
        name,
        ...targets ? [target?.join(" ") ?? ""] : [],
        ...[...this.#columns].map((column) => cells.get(column) ?? ""),
      ]),
    ];
    const widths = grid[0].map((_, i) => Math.max(3, ...grid.map((cells) => cells[i].length)));
    grid.splice(1, 0, widths.map((width) => "-".repeat(width)));
    return grid.map((cells) => `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(" | ")} |`)
      .join("\n");
  }
}

function meets(value: number, [comparison, limit]: Target): boolean {
  return comparison === "≥" ? value >= limit : comparison === "≤" ? value <= limit : value < limit;
}
