import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { ROOT, test } from "../support/runtime.ts";

const FILES = readdirSync(`${ROOT}src`, { recursive: true }).filter((path) => path.endsWith(".ts"));

/** What each module imports, types included. */
const IMPORTS = new Map(["mod.ts", ...FILES.map((path) => `src/${path}`)].map((file) => {
  const code = readFileSync(ROOT + file, "utf8").replace(/\/\*[^]*?\*\//g, "");
  const targets = [...code.matchAll(/(?:from |(?<!typeof )import\()"([^"]+)"/g)].map(([, target]) =>
    target
  );
  return [file, targets.map((to) => to[0] === "." ? posix.join(posix.dirname(file), to) : to)];
}));

/** Everything that `file` leads to. */
function reach(file) {
  const found = new Set(IMPORTS.get(file));
  for (const module of found) for (const next of IMPORTS.get(module) ?? []) found.add(next);
  return [...found];
}

test("no module leads back to itself", () => {
  assert.ok(reach("mod.ts").includes("src/core/traversal.ts"));
  assert.deepEqual([...IMPORTS.keys()].filter((file) => reach(file).includes(file)), []);
});

test("the core knows no adapter or runtime, and the main entry no package", () => {
  const core = [...IMPORTS.keys()].filter((file) => file.startsWith("src/core/"));
  assert.deepEqual(
    core.flatMap(reach).filter((to) => /^node:|^src\/(adapters|drivers)/.test(to)),
    [],
  );
  assert.deepEqual(reach("mod.ts").filter((to) => !/^(src\/|node:)/.test(to)), []);
});
