// Scans at most RATE files a second, with no I/O in between. Usage: throttled_scan.ts DIR [RATE]
import process from "node:process";
import { DirWalker } from "@x/dir-walker";

const rate = Number(process.argv[3] ?? 50);
const walker = new DirWalker(process.argv[2] ?? ".");
walker.addEventListener("file", ({ detail }) => {
  console.log(detail.path);
  walker.pause();
  setTimeout(() => walker.resume(), 1000 / rate);
});
await walker.done;
