/** A file system whose calls wait, as a network's do. */

import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { ROOT } from "../scripts/tools.js";
import type { Name } from "./contenders.ts";
import { Table } from "./report.ts";
import type { Runtime } from "./runtimes.ts";

const MOUNT = `cc -o server "$0" $(pkg-config --cflags --libs fuse3) &&
  DELAY_US=2000 ./server -o max_threads=64 tree`;

/** Each of ours, its peer, and the part of the tree that they walk. */
const RACES: [Name, Name, string][] = [
  ["for await walk()", "fdir", "tree"],
  ["stats: true", "readdirp alwaysStat", "tree"],
  ["DirWalker", "klaw", "tree/0"],
];

export function latency(runtimes: Runtime[]): Table[] {
  const table = new Table("2 ms for each call: share of the peer's time");
  const cwd = mkdtempSync(`${tmpdir()}/dir-walker-`);
  mkdirSync(`${cwd}/tree`);
  const { status } = spawnSync("sh", ["-c", MOUNT, `${ROOT}tests/fixtures/slow_fs.c`], { cwd });
  try {
    for (const runtime of runtimes) {
      for (const [ours, peer, root] of RACES) {
        const ms = status === 0 && runtime.race(`${cwd}/${root}`, 3, [ours, peer]);
        const share = ms ? ms(ours) / ms(peer) : "skipped: needs FUSE";
        table.set(`\`${ours}\` ÷ \`${peer}\``, runtime.label, share);
      }
    }
  } finally {
    if (status === 0) spawnSync("umount", ["-l", "tree"], { cwd });
    rmSync(cwd, { recursive: true });
  }
  return [table];
}
