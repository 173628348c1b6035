import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { has, IS_ROOT } from "./runtime.ts";

export const CANNOT_MOUNT =
  spawnSync("unshare", ["-m", "mount", "-t", "tmpfs", "none", "/mnt"]).status !== 0 &&
  "needs the right to mount";

export const NO_LOOP = !(IS_ROOT && has("mkfs.ext4") && existsSync("/dev/loop-control")) &&
  "needs root, mkfs.ext4 and a loop device";

/** `argv` with debugfs on ./debug. Its `tracing` is mounted on first use, as by autofs or NFS. */
export const withAutomount = (argv) => {
  const script = 'mount -t debugfs none debug && exec "$@"';
  return ["unshare", "-m", "sh", "-c", script, "sh", ...argv];
};

const PROBE = "mount -t debugfs none /mnt && stat -c %d /mnt/tracing/ /mnt";

export const NO_AUTOMOUNT = CANNOT_MOUNT ||
  new Set(`${spawnSync("unshare", ["-m", "sh", "-c", PROBE]).stdout}`.match(/\d+/g)).size < 2 &&
    "needs a debugfs that mounts tracefs on first use";

/**
 * `argv` with a FUSE mount on `point` that has no server, so every call there waits as on a hard NFS
 * mount whose server is down. The mount ends with the program.
 */
export const withHungMount = (point, argv) => {
  const options = "fd=9,rootmode=40000,user_id=0,group_id=0";
  const script = `exec 9<>/dev/fuse && mount -i -t fuse -o ${options} none "$0" && exec "$@"`;
  return ["unshare", "-m", "sh", "-c", script, point, ...argv];
};

export const NO_HUNG_MOUNT = CANNOT_MOUNT ||
  spawnSync("env", withHungMount("/mnt", ["true"])).status !== 0 && "needs /dev/fuse";
