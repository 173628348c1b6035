/** Each runtime's {@linkcode Calls}. They run in a worker, under the rules in program.ts. */

import type { DenoApi, fromFileInfo } from "../shared/deno_calls.ts";
import type { Getdents } from "../shared/getdents.ts";
import type { fromStats, typeOf } from "../shared/node_values.ts";
import type { Calls } from "./program.ts";

export function nodeWorkerCalls(convert: typeof fromStats, type: typeof typeOf): Calls {
  let fs: typeof import("node:fs") | undefined;
  return {
    stat(path, follow) {
      // A worker that only lists is ready sooner without it.
      fs ??= process.getBuiltinModule("node:fs");
      const stats = follow ? fs.statSync(path) : fs.lstatSync(path);
      return convert(stats, type(stats));
    },
  };
}

/** `hugeLength` is the packed length past which a listing is given up, to be streamed instead. */
export function bunWorkerCalls(node: Calls, libc: Getdents | undefined, hugeLength: number): Calls {
  return {
    stat: node.stat,
    read(fd) {
      return libc!.read(fd);
    },
    list(path) {
      const fd = libc!.open(path);
      if (fd < 0) throw new Error("Cannot open the directory");
      try {
        let packed = "";
        for (let more; (more = libc!.read(fd)) !== null; packed += more) {
          if (typeof more === "number") throw new Error("Cannot read the directory");
          if (packed.length > hugeLength) return null;
        }
        return packed;
      } finally {
        libc!.close(fd);
      }
    },
  };
}

export function denoWorkerCalls(deno: DenoApi, convert: typeof fromFileInfo): Calls {
  return {
    stat(path, follow) {
      return convert(follow ? deno.statSync(path) : deno.lstatSync(path));
    },
    list(path) {
      let packed = "";
      for (const { name, isFile, isDirectory, isSymlink } of deno.readDirSync(path)) {
        packed += (isFile ? "I" : isDirectory ? "E" : isSymlink ? "K" : "A") + name + "/";
      }
      if (packed.includes("\ufffd")) throw new Error("A name may not be UTF-8");
      return packed;
    },
  };
}
