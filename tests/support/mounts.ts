import { spawnSync } from "node:child_process";

export const CANNOT_MOUNT =
  spawnSync("unshare", ["-m", "mount", "-t", "tmpfs", "none", "/mnt"]).status !== 0 &&
  "needs the right to mount";

/** `argv` with debugfs on ./debug. Its `tracing` is mounted on first use, as by autofs or NFS. */
export const withAutomount = (argv) => {
  const script = 'mount -t debugfs none debug && exec "$@"';
  return ["unshare", "-m", "sh", "-c", script, "sh", ...argv];
};

const PROBE = "mount -t debugfs none /mnt && stat -c %d /mnt/tracing/ /mnt";

export const NO_AUTOMOUNT = CANNOT_MOUNT ||
  new Set(`${spawnSync("unshare", ["-m", "sh", "-c", PROBE]).stdout}`.match(/\d+/g)).size < 2 &&
    "needs a debugfs that mounts tracefs on first use";
