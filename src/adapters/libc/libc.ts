/** The few calls of Linux's C library that list a directory faster than a runtime's own. */

/** A runtime's way to call C. Every argument and result is a number. */
export interface Ffi {
  /** Each signature has a letter for the result, then for each argument: `i` int, `p` pointer. */
  open(
    library: string,
    signatures: Record<string, string>,
  ): Record<string, (...args: number[]) => number>;
  address(bytes: Uint8Array): number;
  int32(address: number): number;
}

/** A library, and its name for the call that fills a buffer with `linux_dirent64` records. */
export type Candidate = readonly [library: string, getdents: string];

/** Where libc may be, and how this processor says "read a directory, and close on exec". */
export interface System {
  readonly candidates: readonly Candidate[];
  readonly openFlags: number;
}

/** The calls, and the memory that they share with their caller. */
export interface Libc {
  /** A path for `open` and `stat`, and then, from `out` on, listings as in a scout's reply. */
  readonly bytes: Uint8Array;
  readonly out: number;
  /**
   * What {@linkcode fill} has met: how many names, every bit of their bytes, whether its last call
   * showed the end, and how far this array is used. Then where each subdirectory starts and ends.
   */
  readonly tally: Int32Array;
  /** Makes `text` the path, and gives its length, or -1 if it does not fit. */
  setPath(text: string): number;
  /** Opens the first `length` bytes of the path. The result is negative if that fails. */
  open(length: number): number;
  close(fd: number): void;
  /** Packs up to `size` bytes of records, 128 KiB at most, at `at`. Gives their end, or -errno. */
  fill(fd: number, at: number, size: number): number;
  /** The `struct statx` of the name at `at`, which ends in a NUL, in the directory `fd`. */
  stat(fd: number, at: number, follow: boolean): Uint32Array | undefined;
  /** The next entries, with each byte as a character. At the end it is `.`; on failure, -errno. */
  read(fd: number, size?: number): string;
}

/** For Linux: glibc 2.30 or later, then musl. */
export function linuxSystem(arm: boolean): System {
  const musl = `/lib/ld-musl-${arm ? "aarch64" : "x86_64"}.so.1`;
  return {
    candidates: [["libc.so.6", "getdents64"], [musl, "getdents"]],
    // O_DIRECTORY fails at once on a FIFO, where a plain open would wait for a writer.
    openFlags: 0x80000 | (arm ? 0x4000 : 0x10000),
  };
}

/** Gives `undefined` if no candidate loads. Stands alone. */
export function loadLibc(ffi: Ffi, { candidates, openFlags }: System): Libc | undefined {
  for (const [library, symbol] of candidates) {
    let c: ReturnType<Ffi["open"]>;
    const required = { [symbol]: "iipi", open: "ipi", close: "ii", __errno_location: "p" };
    try {
      try {
        c = ffi.open(library, { ...required, statx: "iipiip" });
      } catch {
        c = ffi.open(library, required); // musl before 1.2.5
      }
    } catch {
      continue;
    }
    const { [symbol]: getdents, open, close, statx } = c;
    const errno = c.__errno_location();
    // One block holds a path, more listings than a run can make, a stat, and the records.
    const OUT = 8192, STAT = 1 << 20, RECORDS = STAT + 256;
    const bytes = new Uint8Array(new ArrayBuffer(RECORDS + 131_072));
    const base = ffi.address(bytes);
    const words = new Int32Array(bytes.buffer);
    const stat = new Uint32Array(bytes.buffer, STAT, 64);
    const path = bytes.subarray(0, 4608);
    const tally = new Int32Array(1 << 17);
    const encoder = new TextEncoder();
    const decoder = new TextDecoder();
    return {
      bytes,
      out: OUT,
      tally,
      setPath(text) {
        const { written } = encoder.encodeInto(text, path);
        if (written >= 4096) return -1;
        bytes[written] = 0;
        return written;
      },
      open(length) {
        if (length < 0) return -1;
        bytes[length] = 0;
        return open(base, openFlags);
      },
      close,
      // A record is 16 bytes of ids, its length in 2, the type in 1, and the name up to a NUL.
      fill(fd, length, size) {
        const filled = getdents(fd, base + RECORDS, size);
        if (filled <= 0) {
          const code = filled === 0 ? 0 : ffi.int32(errno);
          // EINTR: try again. ENOENT: it was deleted while open, which `readdir` calls the end.
          tally[2] = code === 0 || code === 2 ? 1 : 0;
          return tally[2] === 1 || code === 4 ? length : -code;
        }
        let bits = 0;
        let last = 0;
        for (let at = RECORDS; at < RECORDS + filled; at += words[(at >> 2) + 4] & 0xffff) {
          let from = (last = at) + 19;
          const dots = bytes[from] !== 46 ? 0 : bytes[from + 1] !== 46 ? 1 : 2;
          if (bytes[from + dots] === 0) continue;
          const start = length;
          bytes[length++] = 65 + (bytes[at + 18] & 15);
          for (let byte = 0; (byte = bytes[from++]) !== 0; bits |= byte) bytes[length++] = byte;
          if (bytes[at + 18] === 4) {
            tally[tally[3]++] = start;
            tally[tally[3]++] = length;
          }
          bytes[length++] = 47;
          tally[0]++;
        }
        tally[1] |= bits;
        // ext4 and Btrfs give the last record the largest offset there is. Not asking again for
        // the end saves an eighth of the time.
        tally[2] = (~words[(last >> 2) + 2] | (words[(last >> 2) + 3] ^ 0x7fffffff)) === 0 ? 1 : 0;
        return length;
      },
      stat(fd, at, follow) {
        // AT_NO_AUTOMOUNT and AT_SYMLINK_NOFOLLOW, as `lstat` has; the mask adds the birth time.
        const result = statx?.(fd, base + at, follow ? 0x800 : 0x900, 0xfff, base + STAT);
        return result === 0 ? stat : undefined;
      },
      read(fd, size = 32_768) {
        tally[1] = 0;
        tally[3] = 4;
        const end = this.fill(fd, OUT, size);
        if (end < 0) return `${end}`;
        if (end === OUT && tally[2] === 1) return ".";
        if (tally[1] < 128) return decoder.decode(bytes.subarray(OUT, end));
        let text = "";
        for (let at = OUT; at < end; at += 8192) {
          const part = bytes.subarray(at, Math.min(end, at + 8192));
          text += String.fromCharCode.apply(null, part as unknown as number[]);
        }
        return text;
      },
    };
  }
  return undefined;
}
