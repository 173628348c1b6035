import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import process from "node:process";
import { IS_ROOT, ROOT, start, until } from "./runtime.ts";
import { sh } from "./trees.ts";

export const NO_FUSE = !(IS_ROOT && existsSync("/dev/fuse") &&
  spawnSync("pkg-config", ["fuse3"]).status === 0) && "needs root, /dev/fuse and libfuse3-dev";

/** Runs `body` with the file system `name`, from tests/fixtures, mounted at `cwd/at`. */
export async function withFuse(name, { cwd, at, flags, env }, body) {
  sh(`cc -o server "${ROOT}tests/fixtures/${name}.c" $(pkg-config --cflags --libs fuse3)`, cwd);
  const server = start(["./server", "-f", ...flags, at], { cwd, env: { ...process.env, ...env } });
  try {
    await until(() => spawnSync("mountpoint", ["-q", at], { cwd }).status === 0);
    return await body();
  } finally {
    sh(`umount -l "${at}"`, cwd);
    // A descriptor that a failing test has left open would keep it serving.
    server.child.kill();
    await server.done;
  }
}
