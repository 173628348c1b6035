import { checkOptions } from "../drivers/check_options.ts";
import { show } from "../core/errors.ts";
import { Paths } from "../core/paths.ts";
import type { FsAdapter } from "../fs_adapter.ts";
import { Inspection } from "./inspection.ts";

const MAX_SHOWN = 20;

/** The options of {@linkcode checkAdapter}. */
export interface CheckAdapterOptions {
  /** Paths below the root, with `/`, that the listings must lead to. */
  expected?: readonly string[];
}

/**
 * Tries every method of `fs` on every entry of the tree at `root`, and holds the answers against
 * the `FsAdapter` contract and against each other. The tree should be small and not change, and
 * must hold a file and a subdirectory; add a link to that directory if the file system has links.
 * Nothing is written.
 *
 * @example
 * ```ts
 * import { memoryAdapter } from "@x/dir-walker/adapters/memory";
 * import { checkAdapter } from "@x/dir-walker/testing";
 *
 * const fs = memoryAdapter({ docs: { "a.txt": "hello" } });
 * await checkAdapter(fs, ".", { expected: ["docs/a.txt"] });
 * ```
 *
 * @throws {AggregateError} With one error for each fault, naming the call and what was due.
 */
export async function checkAdapter(
  fs: FsAdapter,
  root: string | URL = ".",
  options?: CheckAdapterOptions,
): Promise<void> {
  const action = "Cannot check the adapter";
  const { expected = [] } = checkOptions<CheckAdapterOptions>(action, options, {
    expected: [
      "an array of paths",
      (value) => Array.isArray(value) && value.every((path) => typeof path === "string"),
    ],
  });
  const paths = new Paths(root, fs?.separator, action);
  const problems = await new Inspection(fs, paths).run(expected);
  if (problems.length === 0) return;
  const lines = problems.slice(0, MAX_SHOWN).map((problem) => `\n- ${problem}`);
  if (problems.length > MAX_SHOWN) lines.push(`\n- and ${problems.length - MAX_SHOWN} more`);
  throw new AggregateError(
    problems.map((problem) => new Error(problem)),
    `The adapter fails its check on ${show(paths.root)}:${lines.join("")}`,
  );
}
