/**
 * A signal can interrupt a call on FUSE or SMB. Node then makes the call again; Deno, and Bun in some
 * calls, give `EINTR`.
 */

import { isInterrupted } from "../core/errors.ts";
import type { FsAdapter } from "../fs_adapter.ts";

type Call = (path: string, options?: object) => unknown;

/** A server may give `EINTR` for reasons of its own, and for ever. */
export const TRIES = 100;

/** `fs`, but each call that is interrupted is made again. */
export function persistent(fs: FsAdapter): FsAdapter {
  const calls = { ...fs } as unknown as Record<string, Call | undefined>;
  for (const method of ["readDir", "stat", "readFile", "realPath"]) {
    calls[method] &&= repeated(calls[method]);
    calls[`${method}Sync`] &&= repeatedSync(calls[`${method}Sync`]!);
  }
  return calls as unknown as FsAdapter;
}

function repeated(call: Call): Call {
  const attempt = (path: string, options: object | undefined, tries: number): Promise<unknown> =>
    (call(path, options) as Promise<unknown>).catch((error) => {
      if (tries === TRIES || !isInterrupted(error)) throw error;
      return attempt(path, options, tries + 1);
    });
  return (path, options) => attempt(path, options, 1);
}

function repeatedSync(call: Call): Call {
  return (path, options) => {
    for (let tries = 1;; tries++) {
      try {
        return call(path, options);
      } catch (error) {
        if (tries === TRIES || !isInterrupted(error)) throw error;
      }
    }
  };
}
