import type { Ffi } from "../libc/libc.ts";

/** The part of `bun:ffi` that is used. */
interface BunFfi {
  dlopen(
    library: string,
    symbols: Record<string, { args: string[]; returns: string }>,
  ): { symbols: ReturnType<Ffi["open"]> };
  ptr(bytes: Uint8Array): number;
  read: { i32(pointer: number): number };
}

/** Stands alone. */
export function bunFfi(): Ffi {
  const ffi = process.getBuiltinModule("bun:ffi") as BunFfi;
  const types: Record<string, string> = { i: "i32", l: "i64", p: "ptr" };
  return {
    open(library, signatures) {
      const symbols = Object.entries(signatures).map(([name, letters]) => {
        const [returns, ...args] = [...letters].map((letter) => types[letter]);
        return [name, { args, returns }];
      });
      return ffi.dlopen(library, Object.fromEntries(symbols)).symbols;
    },
    address(bytes) {
      return ffi.ptr(bytes);
    },
    int32(address) {
      return ffi.read.i32(address);
    },
  };
}
