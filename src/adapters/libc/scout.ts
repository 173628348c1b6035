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
  coarse: boolean,
): Scout | undefined {
  if (libc === undefined) return undefined;
  const { path, out } = libc;
  const decoder = new TextDecoder();
  let length = 0;
  let left = 0;
  const scout = {
    rows,
    read(fd: number): string {
      return libc.read(fd);
    },
    identify(text: string): string {
      this.stat(text, true);
      const row = rows.take();
      return row[0] === 4 ? `${row[10]}:${row[11]}` : "";
    },
    stat(text: string, follow: boolean): void {
      this.addRow(libc.setPath(text) < 0 ? undefined : libc.stat(follow));
    },
    list(paths: readonly string[], levels: readonly number[], quota: number, stats: boolean) {
      length = 0;
      left = quota;
      for (let i = 0; i < paths.length && (i === 0 || left > 0); i++) {
        const mark = this.visit(libc.setPath(paths[i]), levels[i], stats);
        if (mark !== 0) out[length++] = mark;
      }
      return decoder.decode(out.subarray(0, length));
    },

    /** Lists the first `pathLength` bytes of `path`. Gives 0, or the mark that stands in its place. */
    visit(pathLength: number, levels: number, stats: boolean): number {
      const fd = pathLength < 0 ? -1 : libc.open(pathLength);
      if (fd < 0) return 33;
      const start = length;
      let end = start;
      let next: number | null;
      while ((next = libc.fill(fd, end)) !== null && next >= 0 && next - start <= hugeBytes) {
        end = next;
      }
      let bits = 0;
      for (let at = start; at < end; at++) bits |= out[at];
      // A name that is not UTF-8 is left to the plain call.
      const lossy = bits > 127 && decoder.decode(out.subarray(start, end)).includes("\ufffd");
      if (next !== null || lossy) {
        libc.close(fd);
        return next !== null && next >= 0 ? 43 : 33;
      }

      let subdirs: number[] | undefined;
      for (let at = start, to; at < end; at = to + 1, left--) {
        for (to = at + 2; out[to] !== 47;) to++;
        // By its descriptor a name can be reached that is too long for a path, and so for the user.
        const reachable = pathLength + to - at < 4096;
        if (stats) {
          out[at] = 65 + this.addRow(reachable ? libc.stat(false, fd, at + 1, to) : undefined);
        }
        if (out[at] === 69 && levels > 0 && reachable) (subdirs ??= []).push(at);
      }
      libc.close(fd);
      out[end] = 47;
      length = end + 1;
      left -= 4;
      for (let i = 0; subdirs !== undefined && i < subdirs.length && left > 0; i++) {
        let inner = pathLength;
        path[inner++] = 47;
        for (let at = subdirs[i] + 1; out[at] !== 47;) path[inner++] = out[at++];
        if (this.visit(inner, levels - 1, stats) === 0) out[subdirs[i]] = 90;
      }
      return 0;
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
