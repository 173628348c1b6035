import { readdirSync, readFileSync } from "node:fs";
import { ROOT } from "./runtime.ts";

const under = (directory, ending) =>
  readdirSync(ROOT + directory, { recursive: true }).filter((path) => path.endsWith(ending))
    .map((path) => `${directory}/${path}`).sort();

/** Every TypeScript example in the README, the docs and the doc comments. */
export function snippets() {
  return ["README.md", ...under("docs", ".md"), "mod.ts", ...under("src", ".ts")].flatMap(
    (file) => {
      const text = readFileSync(ROOT + file, "utf8");
      const prose = file.endsWith(".md") ? text : text.replace(/^ *\* ?/gm, "");
      return [...prose.matchAll(/^```ts\n([^]*?)^```/gm)].map(([, code]) => ({ file, code }));
    },
  );
}
