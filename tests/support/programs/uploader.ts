// "Uploads" each file, four at a time and out of order, saves checkpoints as it goes, and can die.
import { appendFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { DirWalker } from "../../../mod.ts";

const [root, dieAfter] = process.argv.slice(2);
const resumeFrom = existsSync("state") ? JSON.parse(readFileSync("state", "utf8")) : undefined;
const walker = new DirWalker(root, { sort: true, concurrency: 4, resumeFrom });
let begun = 0;
let finished = 0;
walker.addEventListener("file", async ({ detail }) => {
  await new Promise((resolve) => setTimeout(resolve, [20, 1, 9][begun++ % 3]));
  appendFileSync("uploaded", detail.path + "\n");
  writeFileSync("state", JSON.stringify(walker.checkpoint()));
  if (++finished === Number(dieAfter)) process.kill(process.pid, "SIGKILL");
});
await walker.done;
