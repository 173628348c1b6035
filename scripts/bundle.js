// @ts-check
// The npm build. Loading a module costs Node about a millisecond, so each entry is one file, over a
// few parts that all entries share: there is one `WalkError`, and one default adapter.

import { readdirSync } from "node:fs";
import { join, posix, resolve, sep } from "node:path";
import { build } from "esbuild";
import { ROOT } from "./tools.js";

/**
 * Each shared part, by its file in the build, and the modules that it holds and exports.
 * @type {Record<string, string[]>}
 */
export const PARTS = {
  "shared/core.js": [
    ...readdirSync(join(ROOT, "src/core")).map((name) => `src/core/${name}`),
    "src/adapters/crowd.ts",
    ...["answers", "choose", "plain_reader"].map((n) => `src/adapters/readers/${n}.ts`),
    "src/drivers/check_options.ts",
    "src/drivers/event_loop.ts",
    "src/path_to_bytes.ts",
    "src/text/codecs.ts",
    "src/text/names.ts",
    "src/walk_error.ts",
  ],
  "shared/detect.js": ["src/adapters/detect.ts"],
  "shared/detect_browser.js": ["src/adapters/detect_browser.ts"],
  "mod.js": ["mod.ts"],
  "src/filters/mod.js": ["src/filters/mod.ts"],
};

/** For loaders, such as jest's, that cannot `require` a module. They get what Node would give. */
const COMMON_JS = {
  define: { "import.meta.main": "false", "import.meta.url": '""' },
  footer: { js: 'module.exports = module.exports["module.exports"] ?? module.exports;' },
};

/**
 * Writes the build of `entries` to `directory`.
 * @param {string[]} entries
 * @param {string} directory
 * @param {"esm" | "cjs"} format
 * @returns {Promise<void>}
 */
export async function bundle(entries, directory, format) {
  const files = new Map(Object.entries(PARTS));
  for (const entry of entries) files.set(entry.replace(/ts$/, "js"), [entry]);

  await Promise.all([...files].map(([file, modules]) =>
    build({
      ...modules.length === 1 ? { entryPoints: [join(ROOT, modules[0])] } : {
        stdin: {
          contents: modules.map((path) => `export * from "./${path}";`).join("\n"),
          resolveDir: ROOT,
        },
      },
      absWorkingDir: ROOT,
      outfile: join(directory, file),
      bundle: true,
      format,
      ...format === "cjs" && COMMON_JS,
      packages: "external",
      platform: "neutral",
      target: "es2022",
      // Fields that are only declared would each cost a store before the constructor's own.
      tsconfigRaw: { compilerOptions: { useDefineForClassFields: false } },
      logLevel: "warning",
      plugins: [sharing(file)],
    })
  ));
}

/**
 * Makes `file` import the modules of other parts from those parts.
 * @param {string} file
 * @returns {import("esbuild").Plugin}
 */
function sharing(file) {
  return {
    name: "sharing",
    setup(build) {
      build.onResolve({ filter: /^\./ }, ({ path, resolveDir }) => {
        const module = resolve(resolveDir, path).slice(ROOT.length).replaceAll(sep, "/");
        const part = Object.keys(PARTS).find((name) => PARTS[name].includes(module));
        if (part === undefined || part === file) return undefined;
        const relative = posix.relative(posix.dirname(file), part);
        return { path: relative.startsWith(".") ? relative : `./${relative}`, external: true };
      });
    },
  };
}
