import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import fc from "fast-check";
import { pathToBytes } from "../../mod.ts";

export const link = (target) => ["link", target];
export const FIFO = ["fifo"];

export const bytes = (path) => Buffer.from(pathToBytes(path));

/** Makes `tree` under `root`: objects, strings or bytes, `link(...)` and `FIFO`. */
export function write(root, tree) {
  fs.mkdirSync(root, { recursive: true });
  for (const [name, node] of Object.entries(tree)) {
    const path = `${root}/${name}`;
    if (node === FIFO) execFileSync("mkfifo", [path]);
    else if (Array.isArray(node)) fs.symlinkSync(node[1], path);
    else if (typeof node === "string" || node instanceof Uint8Array) fs.writeFileSync(path, node);
    else write(path, node);
  }
}

/**
 * Runs `body` on a real directory that holds `tree`, and removes it afterwards. One in `"memory"` is
 * several times quicker to make, but its directories have other sizes than a disk's, and Deno reads
 * it only with every permission.
 */
export async function withTree(tree, body, place = "disk") {
  const parent = place === "memory" && fs.existsSync("/dev/shm") ? "/dev/shm" : tmpdir();
  const root = fs.realpathSync(fs.mkdtempSync(`${parent}/dir-walker-`));
  try {
    fs.chmodSync(root, 0o755);
    write(root, tree);
    return await body(root);
  } finally {
    // `rm` copes with any name and any depth.
    execFileSync("sh", ["-c", 'rm -rf "$0" 2>&- || { chmod -R u+rwx "$0"; rm -rf "$0"; }', root]);
  }
}

export const sh = (script, cwd) => execFileSync("sh", ["-ec", script], { cwd, encoding: "utf8" });

/**
 * Writes out the files under `root`, for a test that compares their `blocks`. While ext4 writes out a
 * new file by itself, there is a moment in which a stat says that it has none.
 */
export const flush = (root) => execFileSync("sync", ["-f", root]);

/** A directory of `count` children, each what `make` gives. */
export const many = (count, make = () => "", prefix = "n") =>
  Object.fromEntries(Array.from({ length: count }, (_, i) => [prefix + i, make(i)]));

/** A directory with an empty file for each of `names`. */
export const files = (names) => Object.fromEntries(names.map((name) => [name, ""]));

/** Long names make a directory huge, by its size, with few files. */
export const huge = (count = 2500) => many(count, () => "", "x".repeat(150));

/** The least that git takes for a repository's `.git`. */
export const GIT = { HEAD: "ref: refs/heads/main\n", objects: {}, refs: {} };

/** Enough directories that a walk starts its workers. */
export const wide = () => many(40, () => many(30, () => many(3)));

export const nested = (depth, leaf = {}, siblings = {}, name = "d") => {
  let tree = leaf;
  for (let i = 0; i < depth; i++) tree = { [name]: tree, ...siblings };
  return tree;
};

/** Random trees over `names`, whose leaves come from `leaf`. */
export function trees(names, leaf = fc.constant(""), depth = 3) {
  const child = depth === 0 ? leaf : fc.oneof(leaf, trees(names, leaf, depth - 1));
  return fc.dictionary(fc.constantFrom(...names), child, { maxKeys: 5, size: "max" });
}
