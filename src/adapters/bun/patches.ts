/** A test may spy on `node:fs`, or replace its calls. Neither libc nor a worker would see that. */

import { builtin } from "../builtin.ts";

/** Whether that is so for one of `names`, or its `Sync` twin. A false yes changes no result. */
export function isPatched(...names: ("readdir" | "stat" | "lstat")[]): boolean {
  const fs = builtin("node:fs");
  return !names.every((name) => isOwn(fs[name], name) && isOwn(fs[`${name}Sync`], `${name}Sync`));
}

/** Bun's own is native, or has syntax that only a built-in may. A spy of `bun:test` looks native. */
function isOwn(call: { readonly name: string }, name: string): boolean {
  if (call.name !== name || "mock" in call) return false;
  const text = Function.prototype.toString.call(call);
  return text.includes("@isCallable(") ||
    (text.startsWith(`function ${name}()`) && text.includes("[native code]"));
}
