// @ts-check
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, posix } from "node:path";
import process from "node:process";
import { bundle, PARTS } from "./bundle.js";
import { finishDeclarations } from "./declarations.js";
import { must, ROOT } from "./tools.js";

/**
 * @param {string} project
 * @returns {void}
 */
function tsc(project) {
  must(process.execPath, [join(ROOT, "node_modules/typescript/bin/tsc"), "-p", project]);
}

/**
 * Type-checks the source, and writes the npm build to dist/.
 * @returns {Promise<void>}
 */
export async function build() {
  /** @type {{ exports: Record<string, string> }} */
  const { exports } = JSON.parse(readFileSync(join(ROOT, "deno.json"), "utf8"));
  const entries = Object.values(exports).map((path) => path.slice(2));
  const dist = join(ROOT, "dist");
  rmSync(dist, { recursive: true, force: true });
  tsc("scripts/tsconfig.build.json");
  finishDeclarations(entries, dist, join(dist, "cjs"));
  writeFileSync(join(dist, "cjs/package.json"), '{ "type": "commonjs" }\n');
  await Promise.all([
    bundle([...entries, "src/cli/bin.ts"], dist, "esm"),
    bundle(entries, join(dist, "cjs"), "cjs"),
  ]);
}

/**
 * Node 20 cannot run TypeScript, so .build/ gets the tests, examples and benchmark as JavaScript,
 * around a copy of the npm build. There, a private module that the build shares leads to that.
 * @returns {Promise<void>}
 */
export async function buildForNode20() {
  await build();
  const out = join(ROOT, ".build");
  rmSync(out, { recursive: true, force: true });
  tsc("scripts/tsconfig.node20.json");
  cpSync(join(ROOT, "dist"), out, { recursive: true });
  for (const [part, modules] of Object.entries(PARTS)) {
    for (const file of modules.map((path) => path.replace(/ts$/, "js"))) {
      const target = posix.relative(posix.dirname(file), part);
      if (file !== part) writeFileSync(join(out, file), `export * from "${target}";\n`);
    }
  }
}
