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
  const { bytes, out, tally } = libc;
  const WORKING_DIRECTORY = -100;
  /** Where a `struct statx` has the times of a row. */
  const TIMES = [28, 16, 24, 20];
  const encoder = new TextEncoder();
  const decoder = new TextDecoder();
  // The directories to come, the next one last. Each has four numbers: where its item starts and
  // ends, the length of its parent's path, and how many levels below it may be listed.
  const pending = new Int32Array(tally.length * 2);
  const scout = {
    rows,
    libc,
    identify(text: string): string {
      this.stat(text, true);
      const row = rows.take();
      return row[0] === 4 ? `${row[10]}:${row[11]}` : "";
    },
    stat(text: string, follow: boolean): void {
      this.addRow(libc.setPath(text) < 0 ? undefined : libc.stat(WORKING_DIRECTORY, 0, follow));
    },
    statIn(prefix: string, entries: string): void {
      const end = out + encoder.encodeInto(entries, bytes.subarray(out)).written;
      const prefixLength = libc.setPath(prefix);
      // If it does not open, each call fails.
      const fd = libc.open(prefixLength);
      this.statAll(fd, prefixLength - 1, out, end);
      if (fd >= 0) libc.close(fd);
    },
    // One loop, since every new worker compiles each function that it calls for a directory.
    list(paths: readonly string[], depths: readonly number[], quota: number, stats: boolean) {
      const deadline = Date.now() + runMs;
      let length = out;
      for (let i = 0, top = 0; i === 0 || (quota > 0 && (top > 0 || i < paths.length));) {
        let item = 0, pathLength, levels;
        if (top === 0) {
          pathLength = libc.setPath(paths[i]);
          levels = depths[i++];
        } else {
          item = pending[top -= 4];
          bytes[pathLength = pending[top + 2]] = 47;
          bytes.copyWithin(pathLength + 1, item + 1, pending[top + 1]);
          pathLength += pending[top + 1] - item;
          levels = pending[top + 3];
        }

        const fd = libc.open(pathLength < 4096 ? pathLength : -1);
        const firstRow = rows.length;
        let end = fd < 0 ? -1 : length;
        tally[0] = tally[1] = tally[2] = 0;
        tally[3] = 4;
        while (tally[2] === 0 && end >= 0 && end - length <= hugeBytes) {
          end = libc.fill(fd, end, 32_768);
        }
        const huge = end - length > hugeBytes;
        const whole = !huge && end >= 0 && (tally[1] < 128 || this.isText(length, end)) &&
          (!stats || this.statAll(fd, pathLength, length, end));
        if (fd >= 0) libc.close(fd);
        if (!whole) {
          rows.length = firstRow;
          if (item === 0) bytes[length++] = huge ? 43 : 33;
          else if (huge) bytes[item] = 89;
          continue;
        }

        if (item !== 0) bytes[item] = 90;
        bytes[end] = 47;
        length = end + 1;
        quota = Date.now() > deadline ? 0 : quota - tally[0] - 4;
        for (let at = tally[3] - 2; levels > 0 && at >= 4; at -= 2) {
          // Its stat may say that it is no directory.
          if (bytes[tally[at]] !== 69 || bytes[tally[at] + 1] === 46) continue;
          pending[top++] = tally[at];
          pending[top++] = tally[at + 1];
          pending[top++] = pathLength;
          pending[top++] = levels - 1;
        }
      }
      return decoder.decode(bytes.subarray(out, length));
    },

    /** A name that is not UTF-8 is left to the plain call. */
    isText(start: number, end: number): boolean {
      return !decoder.decode(bytes.subarray(start, end)).includes("\ufffd");
    },

    /** Adds a row for each entry, whose letter is then its stat's. Says whether none failed. */
    statAll(fd: number, pathLength: number, start: number, end: number): boolean {
      let whole = true;
      for (let at = start, to; at < end; at = to + 1) {
        bytes[to = bytes.indexOf(47, at + 1)] = 0;
        // By its descriptor a name can be reached that is too long for a path, and so for the user.
        const reachable = pathLength + to - at < 4096;
        bytes[at] = 65 + this.addRow(reachable ? libc.stat(fd, at + 1, false) : undefined);
        bytes[to] = 47;
        whole &&= bytes[at] !== 65;
      }
      return whole;
    },

    /** Adds the row for a `struct statx`, and gives its `d_type`. */
    addRow(stat: Uint32Array | undefined): number {
      const at = rows.add();
      if (stat === undefined) return 0;
      const { values } = rows;
      values[at + 1] = stat[10] + stat[11] * 2 ** 32;
      for (let i = 0; i < 4; i++) {
        const time = TIMES[i];
        const whole = (stat[time] + (stat[time + 1] | 0) * 2 ** 32) * 1000;
        const part = coarse && i === 2 ? 0 : stat[time + 2] / 1e6;
        values[at + 2 + i] = whole +
          (!coarse ? part : whole < 0 ? Math.ceil(part) : Math.floor(part));
      }
      if (coarse && !(stat[0] & 0x800)) values[at + 5] = NaN;
      values[at + 6] = stat[7] & 0xffff;
      values[at + 7] = stat[5];
      values[at + 8] = stat[6];
      values[at + 9] = stat[4];
      for (let i = 0; i < 4; i += 2) {
        const major = stat[34 - i], minor = stat[35 - i];
        values[at + 10 + i] = (minor & 0xff) + (major & 0xfff) * 256 + (minor >>> 8) * 2 ** 20 +
          (major >>> 12) * 2 ** 44;
      }
      values[at + 11] = stat[8] + stat[9] * 2 ** 32;
      values[at + 13] = stat[1];
      values[at + 14] = stat[12] + stat[13] * 2 ** 32;
      return values[at] = stat[7] >> 12 & 15;
    },
  };
  return scout;
}
