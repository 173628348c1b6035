/**
 * A program may replace calls in `node:fs`, to add a virtual tree, to hide files or to make a test
 * fail. A worker has its own copy of the module, and would see none of that.
 */

type Fs = typeof import("node:fs");

/**
 * Whether that is so for one of `names`, or its `Sync` twin. Node's own calls name its binding. A
 * false yes changes no result.
 */
export function isPatched(fs: Fs, ...names: ("readdir" | "stat" | "lstat")[]): boolean {
  return !names.every((name) =>
    [fs[name], fs[`${name}Sync`]]
      .every((call) => Function.prototype.toString.call(call).includes(`binding.${name}(`))
  );
}
