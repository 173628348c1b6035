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
  /** A path for `open` and `stat`. */
  readonly path: Uint8Array;
  /** Listings, packed as in a scout's reply. */
  readonly out: Uint8Array;
  /**
   * What {@linkcode fill} has met: how many names, every bit of their bytes, whether its last call
   * showed the end, and how far this array is used. Then where in `out` each subdirectory is.
   */
  readonly tally: Int32Array;
  /** Puts `text` in `path`, and gives its length, or -1 if it does not fit. */
  setPath(text: string): number;
  /** Opens the first `length` bytes of `path`. The result is negative if that fails. */
  open(length: number): number;
  close(fd: number): void;
  /** Packs the next entries at `at` in `out`. Gives their end, or -errno. */
  fill(fd: number, at: number): number;
  /** A `struct statx`, or nothing: of `path`, or with `fd`, of the name from `from` to `to` in `out`. */
  stat(follow: boolean, fd?: number, from?: number, to?: number): Uint32Array | undefined;
  /** The next entries, with each byte as a character. At the end it is `.`; on failure, -errno. */
  read(fd: number): string;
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
    // One block holds the records, a path, a stat, and more listings than a run can make.
    const records = new Uint8Array(new ArrayBuffer(40_960 + (1 << 20)));
    const base = ffi.address(records);
    const words = new Int32Array(records.buffer);
    const path = records.subarray(32_768, 37_376);
    const stat = new Uint32Array(records.buffer, 40_000, 64);
    const out = records.subarray(40_960);
    const tally = new Int32Array(1 << 16);
    // Small and of one shape, because every new worker compiles it afresh.
    const packer = {
      // A record is 16 bytes of ids, its length in 2, the type in 1, and the name up to a NUL.
      pack(filled: number, length: number): number {
        let bits = 0;
        let last = 0;
        for (let at = 0; at < filled; at += words[(at >> 2) + 4] & 0xffff) {
          let from = (last = at) + 19;
          const dots = records[from] !== 46 ? 0 : records[from + 1] !== 46 ? 1 : 2;
          if (records[from + dots] === 0) continue;
          if (records[at + 18] === 4) tally[tally[3]++] = length;
          out[length++] = 65 + (records[at + 18] & 15);
          for (let byte = 0; (byte = records[from++]) !== 0; bits |= byte) out[length++] = byte;
          out[length++] = 47;
          tally[0]++;
        }
        tally[1] |= bits;
        // ext4 and Btrfs give the last record the largest offset there is. Not asking again for
        // the end saves an eighth of the time.
        tally[2] = (~words[(last >> 2) + 2] | (words[(last >> 2) + 3] ^ 0x7fffffff)) === 0 ? 1 : 0;
        return length;
      },
    };
    const encoder = new TextEncoder();
    const decoder = new TextDecoder();
    return {
      path,
      out,
      tally,
      setPath(text) {
        const { written } = encoder.encodeInto(text, path);
        if (written >= 4096) return -1;
        path[written] = 0;
        return written;
      },
      open(length) {
        if (length < 0) return -1;
        path[length] = 0;
        return open(base + 32_768, openFlags);
      },
      close(fd) {
        close(fd);
      },
      fill(fd, at) {
        const filled = getdents(fd, base, 32_768);
        if (filled > 0) return packer.pack(filled, at);
        const code = filled === 0 ? 0 : ffi.int32(errno);
        // EINTR: try again. ENOENT: it was deleted while open, which `readdir` calls the end.
        tally[2] = code === 0 || code === 2 ? 1 : 0;
        return tally[2] === 1 || code === 4 ? at : -code;
      },
      stat(follow, fd, from, to) {
        if (statx === undefined) return undefined;
        // AT_NO_AUTOMOUNT and AT_SYMLINK_NOFOLLOW, as `lstat` has; the mask adds the birth time.
        const flags = follow ? 0x800 : 0x900;
        if (fd !== undefined) out[to!] = 0;
        const name = fd === undefined ? base + 32_768 : base + 40_960 + from!;
        const result = statx(fd ?? -100, name, flags, 0xfff, base + 40_000);
        if (fd !== undefined) out[to!] = 47;
        return result === 0 ? stat : undefined;
      },
      read(fd) {
        tally[1] = 0;
        tally[3] = 4;
        const end = this.fill(fd, 0);
        if (end < 0) return `${end}`;
        if (end === 0 && tally[2] === 1) return ".";
        const bytes = out.subarray(0, end);
        if (tally[1] < 128) return decoder.decode(bytes);
        return String.fromCharCode.apply(null, bytes as unknown as number[]);
      },
    };
  }
  return undefined;
}
