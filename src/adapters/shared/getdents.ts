/** Streams a directory on Bun, which has no call for it, through `bun:ffi` and libc. */

/** The part of `bun:ffi` that is used. */
interface Ffi {
  dlopen(
    library: string,
    symbols: Record<string, { args: string[]; returns: string }>,
  ): { symbols: Record<string, (...args: number[]) => number> };
  ptr(bytes: Uint8Array): number;
  read: { i32(pointer: number): number };
}

/** A library, and its name for the call that fills a buffer with `linux_dirent64` records. */
export type Libc = readonly [library: string, symbol: string];

/** Reads directories by descriptor. */
export interface Getdents {
  /** A descriptor, or a negative number if the directory cannot be opened this way. */
  open(path: string): number;
  close(fd: number): void;
  /**
   * The next entries, packed: for each, its `d_type` as a letter from `A`, its name's bytes as
   * Latin-1, and `/`. Gives `null` at the end and a negative errno on failure. A short read is not
   * the end, and may be empty.
   */
  read(fd: number): string | null | number;
}

/** The C libraries to try, in order: glibc 2.30 or later, then musl. */
export function libcCandidates(): Libc[] {
  if (process.platform !== "linux") return [];
  const arch = process.arch === "arm64" ? "aarch64" : "x86_64";
  return [["libc.so.6", "getdents64"], [`/lib/ld-musl-${arch}.so.1`, "getdents"]];
}

/** Gives `undefined` if no candidate loads. Workers run it from its text: it must stand alone. */
export function loadGetdents(candidates: readonly Libc[], openFlags: number): Getdents | undefined {
  for (const [library, symbol] of candidates) {
    try {
      const ffi = process.getBuiltinModule("bun:ffi") as Ffi;
      const { symbols } = ffi.dlopen(library, {
        [symbol]: { args: ["i32", "ptr", "u32"], returns: "i32" },
        open: { args: ["ptr", "i32"], returns: "i32" },
        close: { args: ["i32"], returns: "i32" },
        __errno_location: { args: [], returns: "ptr" },
      });
      const getdents = symbols[symbol];
      const errno = symbols.__errno_location();
      const bytes = Buffer.alloc(32768);
      const address = ffi.ptr(bytes);
      return {
        open(path) {
          if (path.length > 4096 || path.includes("\0")) return -1;
          bytes[bytes.write(path)] = 0;
          return symbols.open(address, openFlags | 0x80000); // O_CLOEXEC
        },
        close(fd) {
          symbols.close(fd);
        },
        read(fd) {
          const filled = getdents(fd, address, bytes.length);
          if (filled < 0) {
            const code = ffi.read.i32(errno);
            // EINTR: try again. ENOENT: it was deleted while open, which `readdir` calls the end.
            return code === 4 ? "" : code === 2 ? null : -code;
          }
          if (filled === 0) return null;
          // A record is 16 bytes of ids, its length in 2, the type in 1, and the name up to a NUL.
          // Packing in place is safe because each record shrinks.
          let length = 0;
          for (let at = 0, next = 0; at < filled; at = next) {
            next = at + (bytes[at + 16] | bytes[at + 17] << 8);
            let from = at + 19;
            const dots = bytes[from] !== 46 ? 0 : bytes[from + 1] !== 46 ? 1 : 2;
            if (bytes[from + dots] === 0) continue;
            bytes[length++] = 65 + bytes[at + 18];
            while (bytes[from] !== 0) bytes[length++] = bytes[from++];
            bytes[length++] = 47;
          }
          return bytes.toString("latin1", 0, length);
        },
      };
    } catch {
      // The next candidate may load.
    }
  }
  return undefined;
}
