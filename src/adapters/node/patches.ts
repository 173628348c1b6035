/**
 * A program may replace `readdir` in `node:fs`, to add a virtual tree or to hide files. A worker
 * has its own copy of the module, and would list other names.
 */

type Fs = typeof import("node:fs");

/** Whether that is so. Node's own calls name its binding. A false yes changes no result. */
export function isPatched({ readdir, readdirSync }: Fs): boolean {
  return ![readdir, readdirSync]
    .every((call) => Function.prototype.toString.call(call).includes("binding.readdir("));
}
