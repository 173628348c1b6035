import { join, normalize } from "../adapters/node_path.ts";

/**
 * The directory that paths joined to `root` lie in. `path.join` takes `..` out as text, so after a
 * link it is not the one that the system would find.
 */
export function joinedRoot(root: string): string {
  return typeof root === "string" && root.includes("..") ? normalize(root) : root;
}

/** What `path.join` puts before a name that it joins to `root`. */
export function joinedPrefix(root: string): string {
  return join(root, "x").slice(0, -1);
}
