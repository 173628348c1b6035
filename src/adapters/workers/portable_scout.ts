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
  const texts: string[] = [];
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
    statIn(prefix: string, entries: string): void {
      for (const entry of entries.slice(0, -1).split("/")) {
        this.stat(entry.length > 1 ? prefix + entry.slice(1) : "", false);
      }
    },
    list(paths: readonly string[], levels: readonly number[], quota: number, stats: boolean) {
      left = quota;
      deadline = Date.now() + runMs;
      for (let i = 0; i < paths.length && (i === 0 || left > 0); i++) {
        if (levels[i] < 0) this.stat(paths[i], true);
        if (levels[i] < 0 && rows.values[(rows.length -= rows.width) + 1] >= hugeBytes) {
          texts.push("+");
        } else if (!this.visit(paths[i], levels[i], stats)) texts.push("!");
      }
      return texts.splice(0).join("");
    },
    visit(path: string, levels: number, stats: boolean): boolean {
      let entries: string[];
      try {
        entries = calls.list(path);
      } catch {
        return false;
      }
      const prefix = !windows ? path + "/" : /[\\/:]$/.test(path) ? path : path + "\\";
      const first = rows.length;
      if (stats && !this.statAll(prefix, entries)) {
        rows.length = first;
        return false;
      }
      const place = texts.push("") - 1;
      left = Date.now() > deadline ? 0 : left - entries.length - 4;
      for (let i = 0; levels > 0 && i < entries.length && left > 0; i++) {
        if (entries[i].charCodeAt(0) !== 69 || entries[i].charCodeAt(1) === 46) continue;
        if (stats && rows.values[first + i * rows.width + 1] >= hugeBytes) continue;
        const name = entries[i].slice(1);
        if (this.visit(prefix + name, levels - 1, stats)) entries[i] = "Z" + name;
      }
      entries.push("/");
      texts[place] = entries.join("/");
      return true;
    },
    /** Adds a row for each entry, whose letter is then its stat's. Says whether none failed. */
    statAll(prefix: string, entries: string[]): boolean {
      for (let i = 0; i < entries.length; i++) {
        const name = entries[i].slice(1);
        const at = rows.length;
        this.stat(prefix + name, false);
        const letter = 65 + (rows.values[at] | 0);
        if (letter === 65) return false;
        if (letter !== entries[i].charCodeAt(0)) entries[i] = String.fromCharCode(letter) + name;
      }
      return true;
    },
  };
  return scout;
}
