// @ts-check
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, normalize } from "node:path";

/**
 * Keeps the declarations in `esm` that an entry leads to, makes them fit TypeScript 5.4 with any
 * `lib`, and copies them to `cjs`.
 * @param {string[]} entries
 * @param {string} esm
 * @param {string} cjs
 * @returns {void}
 */
export function finishDeclarations(entries, esm, cjs) {
  const needed = new Set(entries.map((path) => normalize(path.slice(0, -3))));
  /** @type {Map<string, string>} */
  const texts = new Map();
  for (const module of needed) {
    const text = readFileSync(join(esm, `${module}.d.ts`), "utf8")
      .replace(/(from ")(\.[^"]*)\.ts"/g, (_, from, path) => {
        needed.add(join(dirname(module), path));
        return `${from}${path}.js"`;
      });
    const disposes = /Disposable|Symbol\.(asyncD|d)ispose/.test(text);
    texts.set(module, (disposes ? '/// <reference lib="esnext.disposable" />\n' : "") + text);
  }
  for (const name of readdirSync(esm)) rmSync(join(esm, name), { recursive: true });
  for (const [module, text] of texts) {
    write(join(esm, `${module}.d.ts`), text.replace(/\w+ as "module\.exports", /, ""));
    write(join(cjs, `${module}.d.ts`), asCommonJs(text));
  }
}

/**
 * A module that names its `module.exports` is that value to `require`, and keeps its types on it.
 * @param {string} text
 * @returns {string}
 */
function asCommonJs(text) {
  const main = /^export \{ (\w+) as "module\.exports".*\n/m.exec(text);
  if (main === null) return text;
  const types = [...text.matchAll(/^export (?:interface|type) (?:\{ )?(\w+)/gm)].map(([, n]) => n);
  const body = text.replace(main[0], "").replace(/^export type \{.*\n/gm, "").replace(
    /^export /gm,
    "",
  )
    // A namespace can be merged with a constant only if it holds no name that was imported.
    .replace(/^import \{ (\w+) \} from ("\.[^"]*");$/gm, "type $1 = import($2).$1;");
  const namespace = `declare namespace ${main[1]} {\n    export type { ${types.join(", ")} };\n}`;
  return `${body}${namespace}\nexport = ${main[1]};\n`;
}

/**
 * @param {string} path
 * @param {string} text
 * @returns {void}
 */
function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}
