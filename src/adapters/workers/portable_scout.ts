import type { Pace } from "./pace.ts";
import type { Rows, Scout } from "./protocol.ts";

/** A runtime's own blocking calls. They may throw. */
export interface BlockingCalls {
  /**
   * Adds each entry's name and `d_type`, which may be 0 where `stats` are to give it. Throws if the
   * listing may be wrong or short.
   */
  list(path: string, names: string[], types: number[], stats: boolean): void;
  /** Fills the row at `at`. */
  stat(path: string, follow: boolean, values: Float64Array, at: number): void;
}

/**
 * A scout over `calls`. It does not enter a directory of `hugeBytes` or more. On Windows it is told
 * what is `noName` there, and hands back a listing that has one. Stands alone.
 */
export function portableScout(
  calls: BlockingCalls,
  rows: Rows,
  pace: Pace,
  noName: RegExp | undefined,
  hugeBytes: number,
): Scout {
  const names: string[] = [];
  /** The letters of a reply, counted from `A`. */
  const types: number[] = [];
  const END = 47 - 65, FAILED = 33 - 65, HUGE = 43 - 65, FOLLOWS = 25;
  const decoder = new TextDecoder();
  let left = 0;
  const scout = {
    rows,
    pace,
    identify(path: string): string {
      this.stat(path, true);
      return rows.takeIdentity();
    },
    stat(path: string, follow: boolean): void {
      const at = rows.add();
      if (pace.stalled) return;
      try {
        calls.stat(path, follow, rows.values, at);
      } catch {
        // The row says that it failed.
      }
      pace.statted();
    },
    statIn(prefix: string, text: string): void {
      for (const name of text.split("/")) this.stat(name && prefix + name, false);
    },
    list(paths: readonly string[], levels: readonly number[], quota: number, stats: boolean) {
      left = quota;
      for (let i = 0; i < paths.length && (i === 0 || (left > 0 && !pace.over)); i++) {
        if (levels[i] < 0) this.stat(paths[i], true);
        if (levels[i] < 0 && rows.values[(rows.length -= rows.width) + 1] >= hugeBytes) {
          types.push(HUGE);
        } else if (!this.visit(paths[i], levels[i], stats)) types.push(FAILED);
      }
      const letters = new Uint8Array(types.length);
      for (let at = 0; at < letters.length; at++) letters[at] = 65 + types[at];
      names.push("");
      const text = `${decoder.decode(letters)}\0${names.join("/")}`;
      names.length = types.length = 0;
      return text;
    },
    visit(path: string, levels: number, stats: boolean): boolean {
      const first = names.length, firstType = types.length, firstRow = rows.length;
      const prefix = !noName ? path + "/" : /[\\/:]$/.test(path) ? path : path + "\\";
      try {
        calls.list(path, names, types, stats);
        pace.listed(names.length - first);
        for (let i = first; noName && i < names.length; i++) {
          if (noName.test(names[i])) throw new Error("No name");
        }
        for (let i = 0; stats && first + i < names.length; i++) {
          this.stat(prefix + names[first + i], false);
          const type = types[firstType + i] = rows.values[rows.length - rows.width] | 0;
          if (type === 0) throw new Error("No stat");
        }
      } catch {
        names.length = first;
        types.length = firstType;
        rows.length = firstRow;
        return false;
      }
      const count = names.length - first;
      types.push(END);
      left -= count + 4;
      for (let i = 0; levels > 0 && i < count && left > 0 && !pace.over; i++) {
        if (types[firstType + i] !== 4 || names[first + i].charCodeAt(0) === 46) continue;
        if (stats && rows.values[firstRow + i * rows.width + 1] >= hugeBytes) continue;
        if (this.visit(prefix + names[first + i], levels - 1, stats)) {
          types[firstType + i] = FOLLOWS;
        }
      }
      return true;
    },
  };
  return scout;
}
