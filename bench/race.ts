/** `race.ts ROOT ROUNDS NAME...`: times contenders in turn, in one process, and prints JSON. */

import process from "node:process";
import { CONTENDERS, type Name, type Run } from "./contenders.ts";
import { median } from "./median.ts";

export type RaceResult = Record<Name, { ms: number; count: number }>;

const [root, rounds, ...names] = process.argv.slice(2);
const lanes: { name: string; run: Run; times: number[]; count: number }[] = [];
for (const name of names) {
  lanes.push({ name, run: await CONTENDERS[name as Name](), times: [], count: 0 });
}

// The order changes each round, so nobody always pays for the same neighbour's garbage.
for (let round = 0; round < Number(rounds); round++) {
  for (let i = 0; i < lanes.length; i++) {
    const lane = lanes[(round % 2 === 0 ? round + i : round + lanes.length - i) % lanes.length];
    const began = performance.now();
    lane.count = await lane.run(root);
    lane.times.push(performance.now() - began);
  }
}
console.log(JSON.stringify(
  Object.fromEntries(lanes.map(({ name, times, count }) => [name, { ms: median(times), count }])),
));
