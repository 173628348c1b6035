import type { Entry } from "../../mod.ts";
import { builtin } from "../adapters/builtin.ts";
import { defaultAdapter } from "../adapters/detect.ts";
import { nativePath } from "../adapters/node_fs/values.ts";
import { inodeOf } from "../core/loops.ts";

/** Knows what a walk has met before under another name: a hard link's, or a followed link's. */
export class SecondNames {
  readonly #follows: boolean;
  /** Inodes and real paths. */
  readonly #met = new Set<string>();
  /** For each hard-linked file whose `ino` is rounded, how many of its names may yet come. */
  readonly #toCome = new Map<string, number>();

  constructor(follows: boolean) {
    this.#follows = follows;
  }

  /** Takes note of `entry`, which has a stat, and says whether it is a second name. */
  meet(entry: Entry): boolean {
    const { ino, nlink = 1 } = entry.stat!;
    const linked = entry.type !== "dir" && nlink > 1;
    if (!ino || !(linked || this.#follows)) return false;
    const inode = inodeOf(entry.stat!);
    if (inode !== undefined) return this.#again(inode);

    // Above 2^53, as on overlayfs with `xino`, up to 2,048 inodes share one number.
    if (this.#follows && this.#again(placeOf(entry))) return true;
    if (!linked) return false;
    const file = likenessOf(entry);
    const toCome = this.#toCome.get(file) ?? 0;
    this.#toCome.set(file, (toCome || nlink) - 1);
    return toCome > 0;
  }

  #again(identity: string): boolean {
    return this.#met.size === this.#met.add(identity).size;
  }
}

/** Where the entry itself lies, by whatever links the walk came there. */
function placeOf({ path, name, type }: Entry): string {
  const fs = defaultAdapter();
  try {
    if (type !== "symlink") return fs.realPathSync!(path);
    return `${fs.realPathSync!(`${path.slice(0, -name.length)}.`)}/${name}`;
  } catch {
    return path; // It has gone, or lies where Deno may not read, and counts under each name.
  }
}

/** What the names of one file have in common. Deno rounds even a `bigint`, so there the rest counts. */
function likenessOf({ path, type, stat }: Entry): string {
  const { dev, ino, size, nlink, mtimeMs, ctimeMs } = stat!;
  const call = builtin("node:fs")[type === "symlink" ? "lstatSync" : "statSync"];
  let exact: bigint | undefined;
  try {
    exact = call(nativePath(path), { bigint: true }).ino;
  } catch {
    // It has gone.
  }
  return [dev, exact ?? ino, size, nlink, mtimeMs, ctimeMs].join();
}
