import { readdirSync, readlinkSync } from "node:fs";

/** What each descriptor of this process is open on. */
export const openPaths = () =>
  readdirSync("/proc/self/fd").flatMap((fd) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`);
    } catch {
      return []; // It was the listing's own.
    }
  });

/** Opens `path` until no descriptor is left, and gives them all. */
export function takeAll(fs, path) {
  const held = [];
  try {
    for (;;) held.push(fs.openSync(path, "r"));
  } catch (error) {
    if (error.code !== "EMFILE") throw error;
  }
  return held;
}

/** Walks whole and streamed with `free` descriptors left, and gives the counts. It stands alone. */
export async function walkWithFree({ walk, fs, takeAll }, root, free) {
  const held = takeAll(fs, root);
  for (const fd of held.splice(0, free)) fs.closeSync(fd);
  const found = [];
  for (const stream of [false, true]) {
    const entries = walk(root, { stats: true, stream }).toArray();
    found.push(await entries.then(({ length }) => length, ({ message }) => message));
  }
  for (const fd of held) fs.closeSync(fd);
  return found;
}
