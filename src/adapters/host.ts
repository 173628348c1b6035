/**
 * What every runtime can tell of the process. Deno is asked through its own namespace: the first look
 * at its `process` global loads Node's emulation, which takes 25 ms.
 */

import { bytesToPath } from "../text/names.ts";
import { builtin } from "./builtin.ts";

interface DenoHost {
  build?: { os: string };
  cwd(): string;
  env: { get(name: string): string | undefined };
  permissions: { querySync(query: object): { state: string } };
}

const { Deno: deno } = globalThis as { Deno?: DenoHost };

const OS = deno ? deno.build?.os : globalThis.process?.platform;

export const WINDOWS: boolean = OS === (deno ? "windows" : "win32");
export const MACOS: boolean = OS === "darwin";

/** Whether this is Node itself, which Deno and Bun pose as. */
export const NODE: boolean = !deno && !("Bun" in globalThis) &&
  globalThis.process?.release?.name === "node";

/** Milliseconds on a steady clock. Node takes 1.5 ms to load its `performance`, so that is spared. */
export function now(): number {
  return NODE ? process.uptime() * 1000 : performance.now();
}

/** Node and Bun put U+FFFD for a stray byte in it, which names no directory or another. Deno throws. */
export function workingDirectory(): string {
  const cwd = (deno ?? process).cwd();
  if (deno || WINDOWS || !cwd.includes("\ufffd")) return cwd;
  return bytesToPath(builtin("node:fs").realpathSync.native(".", "buffer"));
}

/** An environment variable, unless Deno would have to ask for it. */
export function variable(name: string): string | undefined {
  if (deno === undefined) return globalThis.process?.env[name];
  const { state } = deno.permissions.querySync({ name: "env", variable: name });
  return state === "granted" ? deno.env.get(name) : undefined;
}
