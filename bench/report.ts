/** A table with a row for each measure and a column for each runtime. */
export class Table {
  readonly #title: string;
  readonly #columns = new Set<string>();
  readonly #rows = new Map<string, Map<string, string>>();

  constructor(title: string) {
    this.#title = title;
  }

  set(row: string, column: string, value: number | string): void {
    this.#columns.add(column);
    const cells = this.#rows.get(row) ?? this.#rows.set(row, new Map()).get(row)!;
    if (typeof value === "string") return void cells.set(column, value);
    const size = Math.abs(value);
    cells.set(column, value.toFixed(size >= 100 ? 0 : size >= 10 ? 1 : size < 0.1 ? 3 : 2));
  }

  toString(): string {
    const columns = [...this.#columns];
    const grid = [
      [this.#title, ...columns],
      ...[...this.#rows].map((
        [name, cells],
      ) => [name, ...columns.map((at) => cells.get(at) ?? "")]),
    ];
    const widths = grid[0].map((_, i) => Math.max(3, ...grid.map((cells) => cells[i].length)));
    grid.splice(1, 0, widths.map((width) => "-".repeat(width)));
    return grid.map((cells) => `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(" | ")} |`)
      .join("\n");
  }
}
