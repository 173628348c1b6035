// A file system may take a write and lose it later. It says so once, at the next sync or close.

import { builtin } from "../adapters/builtin.ts";
import { WINDOWS } from "../adapters/host.ts";
import { isLocal } from "../adapters/node_fs/lister.ts";
import { explain } from "../core/errors.ts";
import { errnoName } from "../text/errno.ts";

/** These say only that no sync is to be had. `ENOTTY` is how macOS says it of some disks. */
const UNSYNCABLE = ["EINVAL", "ENOTSUP", "EOPNOTSUPP", "ENOSYS", "ENOTTY"];

/** Output may be closed, and Windows refuses to sync a file that was opened for appending. */
const NO_LOSS = ["EBADF", ...WINDOWS ? ["EPERM"] : []];

/** The `statfs` types of overlayfs and ZFS. */
const ALSO_LOCAL = [0x794c7630, 0x2fc12fc1];

let loss: Error | undefined;

/** Waits until the file `fd` is on the disk, unless its file system has no way to tell. */
export function sync(fd: number): void {
  try {
    builtin("node:fs").fdatasyncSync(fd);
  } catch (error) {
    if (!UNSYNCABLE.includes(errnoName(error) ?? "")) throw error;
  }
}

/** If standard output is a file, waits until it is on the disk. Throws if any has been lost. */
export function syncOutput(): void {
  try {
    if (isFile(1)) sync(1);
  } catch (error) {
    const code = errnoName(error);
    const lost = code !== undefined && !NO_LOSS.includes(code);
    if (lost) loss ??= new Error(`Cannot write the output: ${explain(error)}`);
  }
  if (loss) throw loss;
}

/** NFS writes a file out to stat it, so a failure may be a loss. Windows cannot stat every handle. */
function isFile(fd: number): boolean {
  try {
    return builtin("node:fs").fstatSync(fd).isFile();
  } catch (error) {
    if (WINDOWS) return false;
    throw error;
  }
}

/**
 * Throws if a server has refused the output, as NFS does only at the end. A close would cost a local
 * disk nothing, but Bun and Deno drop its error. So this syncs, where the file may be on a server.
 */
export function confirmOutput(): void {
  if (process.platform === "linux" && mayBeRemote()) syncOutput();
}

function mayBeRemote(): boolean {
  const { fstatSync, statfsSync } = builtin("node:fs");
  try {
    const stat = fstatSync(1);
    // A major device number stands for a disk.
    if (!stat.isFile() || (stat.dev & 0xfff00) !== 0) return false;
    if ("Deno" in globalThis) return true; // It would ask for every permission.
    const found = statfsSync("/proc/self/fd/1");
    return !isLocal(found) && !ALSO_LOCAL.includes(found.type);
  } catch {
    return true;
  }
}
