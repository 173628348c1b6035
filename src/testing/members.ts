import { show, wordsFor } from "../core/errors.ts";
import type { FsAdapter } from "../fs_adapter.ts";
import { inTime } from "./probe.ts";

/** What is wrong with the members of `given` that read nothing, and which ones are missing. */
export async function memberFaults(given: FsAdapter, root: string): Promise<string[]> {
  const fs = Object(given) as FsAdapter;
  const problems: string[] = [];
  const attempt = async (call: string, test: () => unknown): Promise<void> => {
    try {
      const problem = await test();
      if (typeof problem === "string") problems.push(`${call} ${problem}`);
    } catch (error) {
      problems.push(`${call} failed: ${wordsFor(error)}`);
    }
  };

  for (const method of ["readDir", "stat"] as const) {
    if (typeof fs[method] !== "function") problems.push(`${method}() is missing`);
  }
  if (!fs.readDirSync !== !fs.statSync) {
    problems.push("walkSync needs both readDirSync() and statSync(), and one is missing");
  }
  if (![undefined, "/", "\\"].includes(fs.separator)) {
    problems.push(`separator must be "/" or "\\\\", but is ${show(fs.separator)}`);
  }
  await attempt(`canRead(${show(root)})`, () => {
    // A promise would always count as yes.
    if (Object(fs.canRead?.(root)).then) return "returned a promise";
  });
  await attempt("retain()", async () => {
    const release = fs.retain ? fs.retain() : () => {};
    if (typeof release !== "function") return `must return a function, but gave ${show(release)}`;
    await attempt("the result of retain()", async () => void await inTime(release()));
  });
  return problems;
}
