import {
  closeSync,
  cpSync,
  existsSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { walkSync } from "../mod.ts";
import { ROOT } from "../scripts/tools.js";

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

/**
 * A copy of the project in which fdir is the only package. Where fdir finds picomatch, as it does
 * in the checkout, it loads that too, and so starts later than it has to. It is made afresh.
 */
export function withFdirAlone(): string {
  const home = `${tmpdir()}/dir-walker-bench/fdir-alone/`;
  rmSync(home, { recursive: true, force: true });
  const code = ["package.json", "deno.json", "mod.ts", "src", "dist", "bench", ".build/bench"];
  for (const path of [...code, "node_modules/fdir"]) {
    cpSync(ROOT + path, home + path, { recursive: true, dereference: true });
  }
  const places = createRequire(`${home}package.json`).resolve.paths("picomatch")!;
  const found = places.map((place) => `${place}/picomatch`).find((path) => existsSync(path));
  if (found !== undefined) throw new Error(`Cannot time fdir alone: it would load ${found}`);
  return home;
}
