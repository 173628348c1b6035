/** What a scout calls on Deno. Each function here stands alone. */

import type { Ffi } from "../libc/libc.ts";
import type { BlockingCalls } from "../workers/portable_scout.ts";
import type { Scout } from "../workers/protocol.ts";
import type { DenoApi } from "./api.ts";

declare const Deno: DenoApi;

/** A path that would be `misread` is left to the plain call. */
export function denoBlockingCalls(misread?: RegExp): BlockingCalls {
  return {
    list(path, names, types) {
      if (misread?.test(path)) throw new Error("It may lead elsewhere");
      const before = names.length;
      for (const entry of Deno.readDirSync(path)) {
        const { name } = entry;
        if (name.includes("\ufffd")) throw new Error("A name may not be UTF-8");
        names.push(name);
        types.push(entry.isFile ? 8 : entry.isDirectory ? 4 : entry.isSymlink ? 10 : 0);
      }
      if (names.length === before) throw new Error("This call takes a failed read for the end");
    },
    stat(path, follow, values, at) {
      if (misread?.test(path)) throw new Error("It may lead elsewhere");
      const info = follow ? Deno.statSync(path) : Deno.lstatSync(path);
      const plain = info.isFile ? 8 : info.isDirectory ? 4 : info.isSymlink ? 10 : 0;
      values[at] = plain || (info.mode ?? 0) >> 12 & 15;
      values[at + 1] = info.size;
      values[at + 2] = info.mtime?.getTime() ?? NaN;
      values[at + 3] = info.atime?.getTime() ?? NaN;
      values[at + 4] = info.ctime?.getTime() ?? NaN;
      values[at + 5] = info.birthtime?.getTime() ?? NaN;
      values[at + 6] = info.mode ?? NaN;
      values[at + 7] = info.uid ?? NaN;
      values[at + 8] = info.gid ?? NaN;
      values[at + 9] = info.nlink ?? NaN;
      values[at + 10] = info.dev;
      values[at + 11] = info.ino ?? NaN;
      values[at + 12] = info.rdev ?? NaN;
      values[at + 13] = info.blksize ?? NaN;
      values[at + 14] = info.blocks ?? NaN;
    },
  };
}

export function denoFfi(): Ffi {
  return {
    open(library, signatures) {
      const symbols = Object.entries(signatures).map(([name, letters]) => {
        const [result, ...parameters] = [...letters].map((kind) => kind === "i" ? "i32" : "usize");
        return [name, { parameters, result }];
      });
      return Deno.dlopen(library, Object.fromEntries(symbols)).symbols;
    },
    address(bytes) {
      return Number(Deno.UnsafePointer.value(Deno.UnsafePointer.of(bytes)));
    },
    int32(address) {
      return new Deno.UnsafePointerView(Deno.UnsafePointer.create(BigInt(address))).getInt32();
    },
  };
}

/** Whether the program has every permission, which Deno asks for the system's own directories. */
export function hasAllRights(): boolean {
  return ["read", "ffi", "write", "net", "env", "sys", "run", "import"].every((name) => {
    const { state, partial } = Deno.permissions.querySync({ name });
    return state === "granted" && !partial;
  });
}

/** Whether nothing at or below `path` is among those directories. */
export function isOrdinary(path: string): boolean {
  try {
    return !/^\/((proc|sys|dev)(\/|$)|$)/.test(Deno.realPathSync(path));
  } catch {
    return false;
  }
}

/** `scout`, but blind to a root under which libc could read what Deno would refuse. */
export function confined(
  scout: Scout | undefined,
  all: typeof hasAllRights,
  ordinary: typeof isOrdinary,
): Scout | undefined {
  return scout && {
    ...scout,
    identify(path) {
      return all() || ordinary(path) ? scout.identify(path) : "";
    },
  };
}
