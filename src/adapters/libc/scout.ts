import type { Pace } from "../workers/pace.ts";
import type { Rows, Scout } from "../workers/protocol.ts";
import type { Libc } from "./libc.ts";

/** A listing whose names take more bytes than this is streamed, even unasked. */
export const HUGE_LISTING_BYTES = 128 * 1024;

/**
 * How a runtime's own stat gives times. `"whole"` is in whole milliseconds, and `"unborn"` the same
 * with a birth time of 0. `"deno"` cuts toward 1970, and `ctime` to seconds.
 */
export type Times = "exact" | "whole" | "unborn" | "deno";

/**
 * A scout that lists through libc, with one directory open at a time. It cuts `times` as the runtime
 * does, so that a stat is the same whoever took it. Stands alone.
 */
export function libcScout(
  libc: Libc | undefined,
  rows: Rows,
  pace: Pace,
  hugeBytes: number,
  times: Times,
): Scout | undefined {
  if (libc === undefined) return undefined;
  const { bytes, LETTERS, NAMES, tally } = libc;
  const { subdirectories } = tally;
  /** A run ends at this many bytes of names, which leaves room for the listing that passes it. */
  const ROOM = 1 << 19;
  const WORKING_DIRECTORY = -100;
  /** Where a `struct statx` has the times of a row. */
  const TIMES = [28, 16, 24, 20];
  const exact = times === "exact", deno = times === "deno", unborn = times === "unborn";
  const encoder = new TextEncoder();
  const decoder = new TextDecoder();
  // The directories to come, the next one last. Each has its three numbers from `subdirectories`,
  // the length of its parent's path, and how many levels below it may be listed.
  const pending = new Int32Array(subdirectories.length * 2);
  const scout = {
    rows,
    pace,
    libc,
    identify(text: string): string {
      this.stat(text, true);
      return rows.takeIdentity();
    },
    stat(text: string, follow: boolean): void {
      this.addRow(libc.setPath(text) >= 0, WORKING_DIRECTORY, 0, follow);
    },
    statIn(prefix: string, names: string): void {
      const { read, written } = encoder.encodeInto(
        names + "/",
        bytes.subarray(NAMES, NAMES + ROOM),
      );
      if (read <= names.length) return names.split("/").forEach(() => rows.add());
      const prefixLength = libc.setPath(prefix);
      // If it does not open, each call fails.
      const fd = libc.open(prefixLength);
      this.statAll(fd, prefixLength, LETTERS, NAMES, NAMES + written);
      if (fd >= 0) libc.close(fd);
    },
    // One loop, since every new worker compiles each function that it calls for a directory.
    list(paths: readonly string[], depths: readonly number[], quota: number, stats: boolean) {
      tally.letters = LETTERS;
      tally.names = NAMES;
      for (let i = 0, top = 0; i === 0 || (quota > 0 && (top > 0 || i < paths.length));) {
        let letter = 0, length, levels;
        if (top === 0) {
          length = libc.setPath(paths[i]);
          levels = depths[i++];
        } else {
          letter = pending[top -= 5];
          bytes[length = pending[top + 3]] = 47;
          bytes.copyWithin(++length, pending[top + 1], pending[top + 2]);
          length += pending[top + 2] - pending[top + 1];
          levels = pending[top + 4];
        }

        const { letters, names } = tally;
        const firstRow = rows.length;
        const fd = libc.open(length < 4096 ? length : -1);
        let more = fd < 0 ? -1 : 1;
        let huge = false;
        tally.bits = tally.used = 0;
        while (more > 0 && !huge) {
          more = libc.fill(fd, 32_768);
          huge = tally.letters - letters + tally.names - names > hugeBytes;
        }
        pace.listed(tally.letters - letters);
        const whole = !huge && more === 0 &&
          (tally.bits < 128 || this.isText(names, tally.names)) &&
          (!stats || this.statAll(fd, length + 1, letters, names, tally.names));
        if (fd >= 0) libc.close(fd);
        if (pace.over) quota = 0;
        if (!whole) {
          rows.length = firstRow;
          tally.letters = letters;
          tally.names = names;
          if (letter === 0) bytes[tally.letters++] = huge ? 43 : 33;
          else if (huge) bytes[letter] = 89;
          continue;
        }

        if (letter !== 0) bytes[letter] = 90;
        quota = tally.names > NAMES + ROOM ? 0 : quota - (tally.letters - letters) - 4;
        bytes[tally.letters++] = 47;
        for (let at = tally.used - 3; levels > 0 && at >= 0; at -= 3) {
          // Its stat may say that it is no directory.
          if (bytes[subdirectories[at]] !== 69 || bytes[subdirectories[at + 1]] === 46) continue;
          pending[top++] = subdirectories[at];
          pending[top++] = subdirectories[at + 1];
          pending[top++] = subdirectories[at + 2];
          pending[top++] = length;
          pending[top++] = levels - 1;
        }
      }
      return decoder.decode(libc.join());
    },

    /** A name that is not UTF-8 is left to the plain call. */
    isText(start: number, end: number): boolean {
      return !decoder.decode(bytes.subarray(start, end)).includes("\ufffd");
    },

    /** Adds a row for each entry, whose letter is then its stat's. Says whether none failed. */
    statAll(fd: number, prefixLength: number, letter: number, start: number, end: number): boolean {
      let whole = true;
      for (let at = start, to; at < end; at = to + 1) {
        bytes[to = bytes.indexOf(47, at)] = 0;
        // By its descriptor a name can be reached that is too long for a path, and so for the user.
        const type = this.addRow(prefixLength + to - at < 4096, fd, at, false);
        bytes[to] = 47;
        bytes[letter++] = 65 + type;
        whole &&= type !== 0;
      }
      return whole;
    },

    /** Adds the row for the name at `name` in the directory `fd`, and gives its `d_type`. */
    addRow(reachable: boolean, fd: number, name: number, follow: boolean): number {
      const at = rows.add();
      if (!reachable || pace.stalled) return 0;
      const stat = libc.stat(fd, name, follow);
      pace.statted();
      if (stat === undefined) return 0;
      const { values } = rows;
      values[at + 1] = stat[10] + stat[11] * 2 ** 32;
      for (let i = 0; i < 4; i++) {
        const time = TIMES[i];
        const whole = (stat[time] + (stat[time + 1] | 0) * 2 ** 32) * 1000;
        const part = deno && i === 2 ? 0 : stat[time + 2] / 1e6;
        values[at + 2 + i] = whole +
          (exact ? part : deno && whole < 0 ? Math.ceil(part) : Math.floor(part));
      }
      if (deno && !(stat[0] & 0x800)) values[at + 5] = NaN;
      if (unborn) values[at + 5] = 0;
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
