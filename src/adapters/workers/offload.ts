import { HUGE_DIRECTORY_BYTES } from "../../core/directory.ts";
import type { DirEntry, FsAdapter, Listing } from "../../fs_adapter.ts";
import { STAT_WIDTH, unpackStat } from "../shared/packed.ts";
import { lazily } from "../shared/streams.ts";
import type { Pool } from "./pool.ts";
import { FAILED, NOTHING } from "./program.ts";

/** What a listing counts for, in stats, toward starting the workers. */
const LISTING_COST = 8;

/** How one runtime uses its workers. */
export interface Policy {
  /** The work, in stats, after which starting workers is likely to pay. */
  readonly threshold: number;
  /** Unpacks a worker's listing. Without it, workers only stat. */
  readonly unpack?: (packed: string) => DirEntry[];
  /** How many plain listings of unknown size are worth a stat first, to see if they are huge. */
  readonly probes: number;
}

/**
 * Moves a large walk's calls from `plain` to workers. Whatever a worker cannot do, or fails at, is
 * done again by the plain call, so errors and odd names are handled in one place.
 */
export function offload(plain: FsAdapter, pool: Pool, policy: Policy): FsAdapter {
  const { threshold, unpack } = policy;
  let probesLeft = policy.probes;

  const streamLater = (path: string): Listing =>
    lazily(() => plain.readDir(path, { stream: true }));

  const listPlainly = (path: string, small: boolean): Promise<Listing> => {
    if (small || probesLeft-- <= 0) return plain.readDir(path);
    const list = (): Promise<Listing> => plain.readDir(path);
    return plain.stat(path, { follow: true }).then(
      ({ type, size }) =>
        type === "dir" && size >= HUGE_DIRECTORY_BYTES ? streamLater(path) : list(),
      list,
    );
  };

  return {
    ...plain,
    retain() {
      probesLeft = policy.probes;
      return pool.retain();
    },
    readDir(path, options) {
      if (options?.stream) return plain.readDir(path, options);
      const small = options?.stream === false;
      if (!unpack || !pool.takes(LISTING_COST, threshold) || !crosses(path)) {
        return listPlainly(path, small);
      }
      return new Promise((resolve) =>
        pool.submit("list", path, (reply, index) => {
          const packed = reply?.[index] as string | undefined ?? FAILED;
          if (packed === FAILED) resolve(listPlainly(path, small));
          else resolve(packed === NOTHING ? streamLater(path) : unpack(packed));
        })
      );
    },
    stat(path, options) {
      if (!pool.takes(1, threshold) || !crosses(path)) return plain.stat(path, options);
      return new Promise((resolve) =>
        pool.submit(options?.follow ? "stat" : "lstat", path, (reply, index) => {
          const stat = reply && unpackStat(reply as Float64Array, index * STAT_WIDTH);
          resolve(stat ?? plain.stat(path, options));
        })
      );
    },
  };
}

/** Whether `path` reaches a worker's calls unchanged. */
function crosses(path: string): boolean {
  return path.isWellFormed() && !path.includes("\0");
}
