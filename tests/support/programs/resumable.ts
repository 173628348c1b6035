// Appends each entry and its checkpoint to a log, goes on from the log's last line, and can die.
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import process from "node:process";
import { walk } from "../../../mod.ts";

const [root, log, dieAfter] = process.argv.slice(2);
const last = existsSync(log) ? readFileSync(log, "utf8").trim().split("\n").at(-1) : "[]";
const entries = walk(root, { sort: true, resumeFrom: JSON.parse(last)[1] });
let count = 0;
for await (const { relativePath } of entries) {
  appendFileSync(log, JSON.stringify([relativePath, entries.checkpoint()]) + "\n");
  if (++count === Number(dieAfter)) process.kill(process.pid, "SIGKILL");
}
