// Prints the sum of the files' sizes below each directory. Usage: disk_usage.ts DIR
import process from "node:process";
import { DirWalker } from "@x/dir-walker";

const walker = new DirWalker(process.argv[2] ?? ".", { sort: true, readAhead: true });
const totals: number[] = [0];
walker.addEventListener("dir", () => totals.push(0));
walker.addEventListener("file", ({ detail }) => totals[totals.length - 1] += detail.stat.size);
walker.addEventListener("pop", ({ detail }) => {
  const bytes = totals.pop()!;
  totals[totals.length - 1] += bytes;
  console.log(`${bytes}\t${detail.path}`);
});
await walker.done;
