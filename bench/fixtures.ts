import { closeSync, existsSync, mkdirSync, openSync, renameSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";

/**
 * A tree with `shape[0]` children at the top, `shape[1]` in each of those, and so on; the last
 * level is files. It is kept in the temporary directory, since a million files take a while.
 */
export function fixture(...shape: number[]): string {
  const path = `${tmpdir()}/dir-walker-bench/${shape.join("x")}`;
  if (existsSync(path)) return path;
  console.error(`making ${path}`);
  rmSync(`${path}.part`, { recursive: true, force: true });
  fill(`${path}.part`, shape);
  renameSync(`${path}.part`, path);
  return path;
}

function fill(path: string, [count, ...below]: number[]): void {
  mkdirSync(path, { recursive: true });
  for (let i = 0; i < count; i++) {
    if (below.length > 0) fill(`${path}/dir-${i}`, below);
    else closeSync(openSync(`${path}/file-${i}.txt`, "w"));
  }
}
