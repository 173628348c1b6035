/** The few calls of Linux's C library that list a directory faster than a runtime's own. */

/** A runtime's way to call C. Every argument and result is a number. */
export interface Ffi {
  /** A signature has a letter for the result, then each argument: `i` int, `l` long, `p` pointer. */
  open(
    library: string,
    signatures: Record<string, string>,
  ): Record<string, (...args: number[]) => number>;
  address(bytes: Uint8Array): number;
  int32(address: number): number;
}

/** What differs between systems. */
export interface System {
  readonly library: string;
  /** "Read a directory, and close on exec". O_DIRECTORY fails on a FIFO, where an open would wait. */
  readonly openFlags: number;
  /** The numbers of two system calls that an older libc has no function for. */
  readonly getdents64: number;
  readonly statx: number;
}

/** What {@linkcode Libc.fill} has met since the caller last set these. */
export interface Tally {
  /** Where the next letter and the next name go. */
  letters: number;
  names: number;
  /** Every bit of the names' bytes. */
  bits: number;
  /** For each subdirectory, where its letter is and where its name starts and ends. */
  readonly subdirectories: Int32Array;
  used: number;
}

/** The calls, and the memory that they share with their caller. */
export interface Libc {
  /** A path for `open` and `stat`; and from `LETTERS` and `NAMES` on, the two parts of a reply. */
  readonly bytes: Uint8Array;
  readonly LETTERS: number;
  readonly NAMES: number;
  readonly tally: Tally;
  /** Makes `text` the path, and gives its length, or -1 if it does not fit. */
  setPath(text: string): number;
  /** Opens the first `length` bytes of the path. The result is negative if that fails. */
  open(length: number): number;
  close(fd: number): void;
  /** Adds up to `size` bytes of records, 128 KiB at most. Gives 1, or 0 at the end, or -errno. */
  fill(fd: number, size: number): number;
  /** The letters and the names that have been added, as the text of a reply. */
  join(): Uint8Array;
  /** The `struct statx` of the name at `at`, which ends in a NUL, in the directory `fd`. */
  stat(fd: number, at: number, follow: boolean): Uint32Array | undefined;
  /** The next entries as a listing, with each byte as a character. At the end it is `.`; on failure, -errno. */
  read(fd: number, size?: number): string;
}

/** Linux on the processor `arch`, as Bun or Deno names it. Any other has numbers of its own. */
export function linuxSystem(arch: string): System | undefined {
  // musl answers to glibc's name too.
  const library = "libc.so.6";
  return arch === "x64" || arch === "x86_64"
    ? { library, openFlags: 0x90000, getdents64: 217, statx: 332 }
    : arch === "arm64" || arch === "aarch64"
    ? { library, openFlags: 0x84000, getdents64: 61, statx: 291 }
    : undefined;
}

/** Gives `undefined` if the library does not load. Stands alone. */
export function loadLibc(ffi: Ffi, system: System): Libc | undefined {
  const required = { syscall: "ilipiip", open: "ipi", close: "ii", __errno_location: "p" };
  let c: ReturnType<Ffi["open"]> | undefined;
  // glibc has a `statx` from 2.28, and musl from 1.2.5. It also works on a kernel that has none.
  for (const signatures of [{ ...required, statx: "iipiip" }, required]) {
    try {
      c ??= ffi.open(system.library, signatures);
    } catch {
      // A symbol is missing, or the library is.
    }
  }
  if (c === undefined) return undefined;
  const { syscall, open, close } = c;
  const statx = c.statx ?? syscall.bind(undefined, system.statx);
  const { openFlags, getdents64 } = system;
  const errno = c.__errno_location();
  // One block holds a path, more listings than a run can make, a stat, and the records.
  const LETTERS = 8192, NAMES = 1 << 17, STAT = 1 << 20, RECORDS = STAT + 256;
  const bytes = new Uint8Array(new ArrayBuffer(RECORDS + 131_072));
  const base = ffi.address(bytes);
  const words = new Int32Array(bytes.buffer);
  const stat = new Uint32Array(bytes.buffer, STAT, 64);
  const path = bytes.subarray(0, 4608);
  const subdirectories = new Int32Array(1 << 18);
  const tally: Tally = { letters: LETTERS, names: NAMES, bits: 0, subdirectories, used: 0 };
  const encoder = new TextEncoder();
  const decoder = new TextDecoder();
  return {
    bytes,
    LETTERS,
    NAMES,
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
    fill(fd, size) {
      const filled = syscall(getdents64, fd, base + RECORDS, size, 0, base);
      if (filled <= 0) {
        const code = filled === 0 ? 0 : ffi.int32(errno);
        // EINTR: try again. ENOENT: it was deleted while open, which `readdir` calls the end.
        return code === 4 ? 1 : code === 0 || code === 2 ? 0 : -code;
      }
      let { letters, names, bits, used } = tally;
      let last = 0;
      for (let at = RECORDS; at < RECORDS + filled; at += words[(at >> 2) + 4] & 0xffff) {
        let from = (last = at) + 19;
        const dots = bytes[from] !== 46 ? 0 : bytes[from + 1] !== 46 ? 1 : 2;
        if (bytes[from + dots] === 0) continue;
        subdirectories[used] = letters;
        subdirectories[used + 1] = names;
        for (let byte = 0; (byte = bytes[from++]) !== 0; bits |= byte) bytes[names++] = byte;
        subdirectories[used + 2] = names;
        bytes[names++] = 47;
        bytes[letters++] = 65 + (bytes[at + 18] & 15);
        if (bytes[at + 18] === 4) used += 3;
      }
      tally.letters = letters;
      tally.names = names;
      tally.bits = bits;
      tally.used = used;
      // ext4 and Btrfs give the last record the largest offset there is. Not asking again for
      // the end saves an eighth of the time.
      return (~words[(last >> 2) + 2] | (words[(last >> 2) + 3] ^ 0x7fffffff)) === 0 ? 0 : 1;
    },
    join() {
      const start = NAMES - 1 - (tally.letters - LETTERS);
      bytes.copyWithin(start, LETTERS, tally.letters);
      bytes[NAMES - 1] = 0;
      return bytes.subarray(start, tally.names);
    },
    stat(fd, at, follow) {
      // AT_SYMLINK_NOFOLLOW; the mask adds the birth time. Like the runtimes' own, it has no
      // AT_NO_AUTOMOUNT, with which it would give another device than the one that is then listed.
      const result = statx(fd, base + at, follow ? 0 : 0x100, 0xfff, base + STAT);
      return result === 0 ? stat : undefined;
    },
    read(fd, size = 32_768) {
      tally.letters = LETTERS;
      tally.names = NAMES;
      tally.bits = tally.used = 0;
      const more = this.fill(fd, size);
      if (more < 0) return `${more}`;
      if (more === 0 && tally.letters === LETTERS) return ".";
      bytes[tally.letters++] = 47;
      const all = this.join();
      if (tally.bits < 128) return decoder.decode(all);
      let text = "";
      for (let at = 0; at < all.length; at += 8192) {
        text += String.fromCharCode.apply(null, all.subarray(at, at + 8192) as never);
      }
      return text;
    },
  };
}
