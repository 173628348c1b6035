import type { Dir, Dirent } from "node:fs";
import { builtin } from "../builtin.ts";

/** The part of a `Dir` that an async stream uses. */
export interface AsyncDir {
  read(done: (error: unknown, dirent: Dirent | null) => void): void;
  close(): unknown;
}

/**
 * `dir`, with its faults mended if it is Deno's or Bun's. Given a callback, the `read` of Deno's and
 * of an older Bun's fails in a promise that nobody handles, which ends the process. Deno's also opens
 * a descriptor at the first read, and gives it up only at the last, whatever `close` says.
 */
export function mended(dir: Dir): AsyncDir {
  const deno = "Deno" in globalThis;
  if (!((deno || "Bun" in globalThis) && dir instanceof builtin("node:fs").Dir)) return dir;
  let holds = false;
  return {
    read(done) {
      holds = deno;
      dir.read().then((dirent) => done(null, dirent), (error) => done(error, null));
    },
    async close() {
      const read = (): Promise<unknown> => dir.read().catch(() => null);
      // The read after one that failed is the last.
      if (holds) { while (await read() || await read()); }
      await dir.close();
    },
  };
}
