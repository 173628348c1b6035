/**
 * What all runtimes can tell of the process. Deno is asked through its own namespace: the first look
 * at its `process` global loads Node's emulation, which takes 25 ms.
 */

const { Deno: deno } = globalThis as { Deno?: { build: { os: string }; cwd(): string } };

export const WINDOWS: boolean = deno
  ? deno.build.os === "windows"
  : globalThis.process?.platform === "win32";

export function workingDirectory(): string {
  return (deno ?? process).cwd();
}
