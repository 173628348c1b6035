import type { Dir, Dirent } from "node:fs";
import { builtin } from "../builtin.ts";

/** The part of a `Dir` that an async stream uses. */
export interface AsyncDir {
  read(done: (error: unknown, dirent: Dirent | null) => void): void;
  close(): unknown;
}

/**
 * `dir`, with its faults mended if it is Deno's. That one's `read` takes a callback and still returns
 * a promise, whose failure would end the process. It opens a descriptor at the first read, and gives
 * it up only at the last, whatever `close` says.
 */
export function mendedOnDeno(dir: Dir): AsyncDir {
  if (!("Deno" in globalThis && dir instanceof builtin("node:fs").Dir)) return dir;
  let begun = false;
  return {
    read(done) {
      begun = true;
      dir.read().then((dirent) => done(null, dirent), (error) => done(error, null));
    },
    async close() {
      const read = (): Promise<unknown> => dir.read().catch(() => null);
      // The read after one that failed is the last.
      if (begun) { while (await read() || await read()); }
      await dir.close();
    },
  };
}
