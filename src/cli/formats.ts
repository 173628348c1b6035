import type { Entry } from "../entry.ts";
import type { Command } from "./command.ts";
import type { Format } from "./format.ts";
import { painter, visibleJson } from "./style.ts";
import { Summary } from "./summary.ts";
import { Tree } from "./tree.ts";

export function formatFor({ format, options }: Command, root: string, terminal: boolean): Format {
  const paint = painter(terminal);
  switch (format) {
    case "paths":
      return lines("\n", ({ path, type }) => paint(path, type));
    case "print0":
      // A leading `-` would make the path an option of the program that xargs runs.
      return lines("\0", ({ path, type }) => (path[0] === "-" ? "./" : "") + paint(path, type));
    case "json":
      return lines("\n", (entry) => (terminal ? visibleJson : String)(JSON.stringify(entry)));
    case "tree":
      return new Tree(root, paint, Boolean(options.followSymlinks));
    case "summary":
      return new Summary(root, paint, options);
  }
}

/** A line for each entry. Bun joins many strings faster than it flattens their sum. */
function lines(terminator: string, lineOf: (entry: Entry) => string): Format {
  return {
    add: (entries) => entries.length > 0 ? entries.map(lineOf).join(terminator) + terminator : "",
  };
}
