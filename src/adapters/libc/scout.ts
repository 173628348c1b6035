import type { Rows, Scout } from "../workers/protocol.ts";
import type { Libc } from "./libc.ts";

/** A listing whose names take more bytes than this is streamed, even unasked. */
export const HUGE_LISTING_BYTES = 128 * 1024;

/**
 * A scout that lists through libc, with one directory open at a time. With `coarse`, its times are
 * cut as Deno cuts them, so that a stat is the same whoever took it. Stands alone.
 */
export function libcScout(
  libc: Libc | undefined,
  rows: Rows,
  hugeBytes: number,
  runMs: number,
  coarse: boolean,
): Scout | undefined {
  if (libc === undefined) return undefined;
  const { path, out, tally } = libc;
  const encoder = new TextEncoder();
  const decoder = new TextDecoder();
  let length = 0;
  let left = 0;
  let deadline = 0;
  const scout = {
    rows,
    libc,
    identify(text: string): string {
      this.stat(text, true);
      const row = rows.take();
      return row[0] === 4 ? `${row[10]}:${row[11]}` : "";
    },
    stat(text: string, follow: boolean): void {
      this.addRow(libc.setPath(text) < 0 ? undefined : libc.stat(follow));
    },
    statIn(prefix: string, entries: string): void {
      const end = encoder.encodeInto(entries, out).written;
      const prefixLength = libc.setPath(prefix);
      // If it does not open, each call fails.
      const fd = libc.open(prefixLength);
      this.statAll(fd, prefixLength - 1, 0, end);
      if (fd >= 0) libc.close(fd);
    },
    list(paths: readonly string[], levels: readonly number[], quota: number, stats: boolean) {
      length = 0;
      tally[3] = 4;
      left = quota;
      deadline = Date.now() + runMs;
      for (let i = 0; i < paths.length && (i === 0 || left > 0); i++) {
        const mark = this.visit(libc.setPath(paths[i]), levels[i], stats);
        if (mark !== 0) out[length++] = mark;
      }
      return decoder.decode(out.subarray(0, length));
    },

    /** Lists the first `pathLength` bytes of `path`. Gives 0, or the mark that stands in its place. */
    visit(pathLength: number, levels: number, stats: boolean): number {
      const fd = libc.open(pathLength);
      if (fd < 0) return 33;
      const start = length;
      const first = tally[3];
      let end = start;
      tally[0] = tally[1] = 0;
      do end = libc.fill(fd, end); while (tally[2] === 0 && end >= 0 && end - start <= hugeBytes);
      let mark = end - start > hugeBytes
        ? 43
        : end < 0 || (tally[1] > 127 && !this.isText(start, end))
        ? 33
        : 0;
      const firstRow = rows.length;
      if (mark === 0 && stats && !this.statAll(fd, pathLength, start, end)) {
        rows.length = firstRow;
        mark = 33;
      }
      libc.close(fd);
      if (mark === 0) {
        out[end] = 47;
        length = end + 1;
        left = Date.now() > deadline ? 0 : left - tally[0] - 4;
        if (levels > 0) this.descend(pathLength, first, levels - 1, stats);
      }
      tally[3] = first;
      return mark;
    },

    descend(pathLength: number, first: number, levels: number, stats: boolean): void {
      for (let i = first, last = tally[3]; i < last && left > 0; i++) {
        const letter = tally[i];
        // Its stat may say that it is no directory.
        if (out[letter] !== 69 || out[letter + 1] === 46) continue;
        let inner = pathLength;
        path[inner++] = 47;
        for (let at = letter + 1; out[at] !== 47;) path[inner++] = out[at++];
        const mark = this.visit(inner < 4096 ? inner : -1, levels, stats);
        if (mark !== 33) out[letter] = mark === 0 ? 90 : 89;
      }
    },

    /** A name that is not UTF-8 is left to the plain call. */
    isText(start: number, end: number): boolean {
      return !decoder.decode(out.subarray(start, end)).includes("\ufffd");
    },

    /** Adds a row for each entry, whose letter is then its stat's. Says whether none failed. */
    statAll(fd: number, pathLength: number, start: number, end: number): boolean {
      let whole = true;
      for (let at = start, to; at < end; at = to + 1) {
        for (to = at + 1; out[to] !== 47;) to++;
        // By its descriptor a name can be reached that is too long for a path, and so for the user.
        const reachable = pathLength + to - at < 4096;
        out[at] = 65 + this.addRow(reachable ? libc.stat(false, fd, at + 1, to) : undefined);
        whole &&= out[at] !== 65;
      }
      return whole;
    },

    /** Adds the row for a `struct statx`, and gives its `d_type`. */
    addRow(stat: Uint32Array | undefined): number {
      const at = rows.add();
      if (stat === undefined) return 0;
      const { values } = rows;
      values[at + 1] = stat[10] + stat[11] * 2 ** 32;
      values[at + 2] = this.time(stat, 28);
      values[at + 3] = this.time(stat, 16);
      values[at + 4] = coarse ? (stat[24] + (stat[25] | 0) * 2 ** 32) * 1000 : this.time(stat, 24);
      values[at + 5] = coarse && !(stat[0] & 0x800) ? NaN : this.time(stat, 20);
      values[at + 6] = stat[7] & 0xffff;
      values[at + 7] = stat[5];
      values[at + 8] = stat[6];
      values[at + 9] = stat[4];
      values[at + 10] = this.device(stat[34], stat[35]);
      values[at + 11] = stat[8] + stat[9] * 2 ** 32;
      values[at + 12] = this.device(stat[32], stat[33]);
      values[at + 13] = stat[1];
      values[at + 14] = stat[12] + stat[13] * 2 ** 32;
      return values[at] = stat[7] >> 12 & 15;
    },
    time(stat: Uint32Array, at: number): number {
      const whole = (stat[at] + (stat[at + 1] | 0) * 2 ** 32) * 1000;
      const part = stat[at + 2] / 1e6;
      return whole + (!coarse ? part : whole < 0 ? Math.ceil(part) : Math.floor(part));
    },
    device(major: number, minor: number): number {
      return (minor & 0xff) + (major & 0xfff) * 256 + (minor >>> 8) * 2 ** 20 +
        (major >>> 12) * 2 ** 44;
    },
  };
  return scout;
}
