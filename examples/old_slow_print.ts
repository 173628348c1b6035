// Prints one entry every 100 ms, and gives up past DEPTH. Usage: old_slow_print.ts DIR [DEPTH]
import { basename } from "node:path";
import process from "node:process";
import DirWalker from "@x/dir-walker/compat/dir-walker";

const limit = Number(process.argv[3] ?? 3);
const walker = new DirWalker(process.argv[2] ?? ".");
let depth = 0;

function print(path: string): void {
  console.log("  ".repeat(depth) + basename(path));
  walker.pause();
  setTimeout(() => walker.resume(), 100);
}

walker
  .on("file", print)
  .on("other", print)
  .on("dir", (path) => {
    print(path);
    if (++depth > limit) walker.end();
  })
  .on("pop", () => depth--)
  .on("end", (complete) => console.log(`end(${complete})`));
