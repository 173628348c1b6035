import { spawnSync } from "node:child_process";

export const CANNOT_MOUNT =
  spawnSync("unshare", ["-m", "mount", "-t", "tmpfs", "none", "/mnt"]).status !== 0 &&
  "needs the right to mount";
