import type { Command } from "./command.ts";
import type { Format } from "./format.ts";
import { painter, visibleJson } from "./style.ts";
import { Summary } from "./summary.ts";
import { Tree } from "./tree.ts";

export function formatFor({ format, options }: Command, root: string, terminal: boolean): Format {
  const paint = painter(terminal);
  switch (format) {
    case "paths":
      return { entry: ({ path, type }) => paint(path, type) + "\n" };
    case "print0":
      // A leading `-` would make the path an option of the program that xargs runs.
      return {
        entry: ({ path, type }) => (path[0] === "-" ? "./" : "") + paint(path, type) + "\0",
      };
    case "json":
      return { entry: (entry) => (terminal ? visibleJson : String)(JSON.stringify(entry)) + "\n" };
    case "tree":
      return new Tree(root, paint, Boolean(options.followSymlinks));
    case "summary":
      return new Summary(root, paint, options);
  }
}
