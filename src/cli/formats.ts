import type { Entry } from "../../mod.ts";
import type { Command } from "./args.ts";
import { painter, visibleJson } from "./style.ts";
import { Summary } from "./summary.ts";
import { Tree } from "./tree.ts";

/** Turns one root's entries into text. */
export interface Format {
  /** The text that can be written now that `entry` is known. */
  entry(entry: Entry): string;
  /** The text that is left when the walk is over. */
  end?(errors: number): string;
}

export function formatFor(name: Command["format"], root: string, terminal: boolean): Format {
  const paint = painter(terminal);
  switch (name) {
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
      return new Tree(root, paint);
    case "summary":
      return new Summary(root, paint);
  }
}
