import { builtin } from "../adapters/builtin.ts";
import { NODE } from "../adapters/host.ts";
import { invoke } from "../adapters/node_fs/invoke.ts";
import { threadCount } from "../adapters/workers/thread.ts";
import type { Command } from "./command.ts";

/** The kinds of file system that answer from this machine's own disks or memory. */
const LOCAL =
  ("ext2 ext3 ext4 xfs btrfs bcachefs f2fs zfs vfat overlay squashfs erofs tmpfs ramfs " +
    "devtmpfs devpts proc sysfs cgroup cgroup2 mqueue").split(" ");

/** The mount points of every other kind, each with a slash at its end. */
let others: string[] | undefined;

/**
 * Whether to walk `root` with blocking calls. With two cores, Node's thread pool costs more than it
 * gains, unless there are stats to share out. But calls to a server have to overlap, and one that
 * hangs would keep signals out, so the walk must have no way to reach any.
 */
export async function paysToBlock(root: string, { options }: Command): Promise<boolean> {
  if (!NODE || threadCount() > 2 || options.stats) return false;
  try {
    others ??= otherMounts();
    if (others.length === 0) return true;
    if (options.followSymlinks) return false;
    // This call may hang too, so it does not block.
    const place = asPrefix(await invoke<string>(builtin("node:fs").realpath, "native", root));
    return !others.some((point) => point.startsWith(place) || place.startsWith(point));
  } catch {
    return false; // It is not Linux, or the root is out of reach, as the walk will say.
  }
}

function otherMounts(): string[] {
  const table = builtin("node:fs").readFileSync("/proc/self/mounts", "utf8");
  return table.trimEnd().split("\n").flatMap((line) => {
    const [, point, kind] = line.split(" ");
    return LOCAL.includes(kind) ? [] : asPrefix(point.replace(/\\[0-7]{3}/g, unescaped));
  });
}

function unescaped(escape: string): string {
  return String.fromCharCode(parseInt(escape.slice(1), 8));
}

function asPrefix(path: string): string {
  return path.endsWith("/") ? path : `${path}/`;
}
