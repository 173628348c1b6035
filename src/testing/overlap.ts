import { isStarved, show } from "../core/errors.ts";
import type { DirEntry, Stat } from "../fs_adapter.ts";
import { disputedField, disputedName, type Types, typesOf } from "./flaws.ts";
import type { Findings } from "./findings.ts";

/** Paths tried at once. In both forms, that is as many listings as a walk keeps open. */
const AT_ONCE = 8;

/** A walk waits these out. */
const STARVED = { excused: isStarved };

const WHEN = "when calls overlap";

/** A walk has many calls out at once. Each must still give what it gave alone. */
export async function checkOverlap(
  findings: Findings,
  listings: ReadonlyMap<string, Types>,
  stats: ReadonlyMap<string, Stat>,
): Promise<void> {
  for (const options of [undefined, { stream: true }]) {
    await together(
      listings,
      (path, alone) =>
        findings.probes("readDir", path, options).map((probe) =>
          findings.judge(probe, (listed: DirEntry[]) => {
            const name = disputedName(typesOf(listed), alone);
            if (name !== undefined) return `changes its answer about ${show(name)} ${WHEN}`;
          }, STARVED)
        ),
    );
  }
  await together(
    stats,
    (path, alone) =>
      findings.probes("stat", path).map((probe) =>
        findings.judge(probe, (stat: Stat) => {
          const field = disputedField(stat, alone);
          return field && `changes its answer about ${field} ${WHEN}`;
        }, STARVED)
      ),
  );
}

async function together<T>(
  answers: ReadonlyMap<string, T>,
  start: (path: string, answer: T) => Promise<void>[],
): Promise<void> {
  const all = [...answers];
  for (let at = 0; at < all.length; at += AT_ONCE) {
    await Promise.all(all.slice(at, at + AT_ONCE).flatMap((each) => start(...each)));
  }
}
