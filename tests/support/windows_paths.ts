/** Windows paths on any system. */

import { memoryAdapter } from "../../src/adapters/memory.ts";
import { fault, twins } from "./walks.ts";

/** `tree` behind Windows paths that start with `top`. It notes each path that it is asked about. */
export function onWindows(top, tree) {
  const memory = memoryAdapter(tree);
  const asked = [];
  const methods = ["readDir", "stat", "readFile"].map((name) => [name, (path) => {
    asked.push(path);
    if (!path.startsWith(top) || /[*?]/.test(path.slice(top.length))) throw fault("ENOENT");
    return memory[`${name}Sync`]("/" + path.slice(top.length).replaceAll("\\", "/"));
  }]);
  return { fs: { ...twins(Object.fromEntries(methods)), separator: "\\" }, asked };
}
