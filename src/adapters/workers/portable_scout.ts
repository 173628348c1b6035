import type { Rows, Scout } from "./protocol.ts";

/** A runtime's own blocking calls. They may throw. */
export interface BlockingCalls {
  /** Each entry as its letter and its name. Throws if the listing may be wrong or short. */
  list(path: string): string[];
  /** Fills the row at `at`. */
  stat(path: string, follow: boolean, values: Float64Array, at: number): void;
}

/** A scout over `calls`. It does not enter a directory of `hugeBytes` or more. Stands alone. */
export function portableScout(
  calls: BlockingCalls,
  rows: Rows,
  windows: boolean,
  hugeBytes: number,
  runMs: number,
): Scout {
  let listings: string[][] = [];
  let left = 0;
  let deadline = 0;
  const scout = {
    rows,
    identify(path: string): string {
      this.stat(path, true);
      const row = rows.take();
      return row[0] === 4 ? `${row[10]}:${row[11]}` : "";
    },
    stat(path: string, follow: boolean): void {
      const at = rows.add();
      try {
        calls.stat(path, follow, rows.values, at);
      } catch {
        // The row says that it failed.
      }
    },
    list(paths: readonly string[], levels: readonly number[], quota: number, stats: boolean) {
      left = quota;
      deadline = Date.now() + runMs;
      for (let i = 0; i < paths.length && (i === 0 || left > 0); i++) {
        if (levels[i] < 0) this.stat(paths[i], true);
        if (levels[i] < 0 && rows.values[(rows.length -= rows.width) + 1] >= hugeBytes) {
          listings.push(["+"]);
        } else if (!this.visit(paths[i], levels[i], stats)) listings.push(["!"]);
      }
      const texts = listings.map((entries) => entries.join("/"));
      listings = [];
      return texts.join("");
    },
    visit(path: string, levels: number, stats: boolean): boolean {
      let entries: string[];
      try {
        entries = calls.list(path);
      } catch {
        return false;
      }
      const { length } = entries;
      const prefix = !windows ? path + "/" : /[\\/:]$/.test(path) ? path : path + "\\";
      const subdirs: number[] = [];
      for (let i = 0; i < length; i++) {
        let small = true;
        if (stats) {
          const name = entries[i].slice(1);
          const at = rows.length;
          this.stat(prefix + name, false);
          const letter = 65 + (rows.values[at] || 0);
          if (letter !== entries[i].charCodeAt(0)) entries[i] = String.fromCharCode(letter) + name;
          small = rows.values[at + 1] < hugeBytes;
        }
        if (levels > 0 && small && entries[i].charCodeAt(0) === 69 && entries[i][1] !== ".") {
          subdirs.push(i);
        }
      }
      entries.push("/");
      listings.push(entries);
      left = Date.now() > deadline ? 0 : left - length - 4;
      for (let i = 0; i < subdirs.length && left > 0; i++) {
        const name = entries[subdirs[i]].slice(1);
        if (this.visit(prefix + name, levels - 1, stats)) entries[subdirs[i]] = "Z" + name;
      }
      return true;
    },
  };
  return scout;
}
