// Lists a tree down to DEPTH, with a counter and ignore(). Usage: old_limit_depth.ts DIR [DEPTH]
import process from "node:process";
import DirWalker from "@x/dir-walker/compat/dir-walker";

const limit = Number(process.argv[3] ?? 2);
const walker = new DirWalker(process.argv[2] ?? ".");
let depth = 0;

walker
  .on("file", (path) => console.log(path))
  .on("dir", (path) => {
    console.log(path);
    if (++depth > limit) walker.ignore();
  })
  .on("pop", () => depth--);
