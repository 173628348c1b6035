// Indexes up to LIMIT files a run, and goes on in the next. Usage: resumable_indexer.ts DIR STATE [LIMIT]
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import process from "node:process";
import { walk } from "@x/dir-walker";

const [root, state, limit = "1000"] = process.argv.slice(2);
const resumeFrom = existsSync(state) ? JSON.parse(readFileSync(state, "utf8")) : undefined;
const entries = walk(root, { sort: true, stats: true, resumeFrom });

let indexed = 0;
for await (const { type, path, stat } of entries) {
  if (type !== "file") continue;
  console.log(`${path}\t${stat.size}`);
  // Saved after the work, and by renaming: a crash repeats one file at most, and loses none.
  writeFileSync(`${state}.new`, JSON.stringify(entries.checkpoint()));
  renameSync(`${state}.new`, state);
  if (++indexed === Number(limit)) process.exit();
}
rmSync(state, { force: true });
