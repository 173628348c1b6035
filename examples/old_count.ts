// Counts the files of a tree and finds its deepest path. Usage: old_count.ts DIR
import process from "node:process";
import DirWalker from "@x/dir-walker/compat/dir-walker";

let files = 0;
let depth = 0;
let deepest = { path: "", depth: -1 };

function measure(path: string): void {
  if (depth > deepest.depth) deepest = { path, depth };
}

new DirWalker(process.argv[2] ?? ".")
  .on("file", () => files++)
  .on("file", measure)
  .on("other", measure)
  .on("dir", measure)
  .on("dir", () => depth++)
  .on("pop", () => depth--)
  .on("error", (error) => console.error(error.message))
  .on("end", () => console.log(`${files} files; the deepest path is ${deepest.path}`));
