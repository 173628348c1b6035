import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { walkSync } from "../mod.ts";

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

/** Four copies of the names in `model`, as empty files, with `files` added. It is made afresh. */
export function copiesOf(model: string, name: string, files: Record<string, string>): string {
  const path = `${tmpdir()}/dir-walker-bench/${name}`;
  rmSync(path, { recursive: true, force: true });
  const entries = walkSync(model, { exclude: ({ name }) => name === ".gitignore" }).toArray();
  for (const copy of ["a", "b", "c", "d"]) {
    for (const { type, relativePath } of entries) {
      if (type === "dir") mkdirSync(`${path}/${copy}/${relativePath}`, { recursive: true });
      else closeSync(openSync(`${path}/${copy}/${relativePath}`, "w"));
    }
  }
  for (const [file, text] of Object.entries(files)) writeFileSync(`${path}/${file}`, text);
  return path;
}
