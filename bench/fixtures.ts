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

/** The kinds of rule in an ordinary ignore file, in about their shares. `%` stands for a number. */
const RULES = [
  ...["*.ext%", "*.ext%.bak", "*_%.tmp", "*.ext%", "name%", "name%/", ".name%/", "name%*"],
  ...["name%-*.log", "[Nn]ame%/", "/top%", "dir%/**/*.tmp", "**/cache%", "*.ext%[cod]", "!keep%"],
];

/**
 * Four copies of the names in `model`, as empty files. The ignore files `rules-240` and
 * `rules-10000` match none of them, so that a walk does the same work whatever its rules. One
 * copy has a short `.gitignore` that does match.
 */
export function ignoreFixture(model: string): string {
  const path = `${tmpdir()}/dir-walker-bench/project`;
  rmSync(path, { recursive: true, force: true });
  const entries = walkSync(model, { exclude: ({ name }) => name === ".gitignore" }).toArray();
  for (const copy of ["a", "b", "c", "d"]) {
    for (const { type, relativePath } of entries) {
      if (type === "dir") mkdirSync(`${path}/${copy}/${relativePath}`, { recursive: true });
      else closeSync(openSync(`${path}/${copy}/${relativePath}`, "w"));
    }
  }
  const rules = (count: number, kinds: string[]): string =>
    Array.from({ length: count }, (_, i) => kinds[i % kinds.length].replace("%", `${i}`)).join(
      "\n",
    );
  writeFileSync(`${path}/a/.gitignore`, "dist/\n*.map\n*.log\n.cache/\ncoverage\n");
  writeFileSync(`${path}/rules-240`, rules(240, RULES));
  writeFileSync(`${path}/rules-10000`, rules(10_000, ["*.ext%", "name%*"]));
  return path;
}
