/**
 * `race.ts ROOT ROUNDS NAME...`: times contenders in turn, in one process, and prints JSON. With 0
 * rounds it times one walk together with the loading of its code, and with -1 the loading alone.
 */

import { CONTENDERS, type Name, type Run } from "./contenders.ts";
import { median } from "./median.ts";

export type RaceResult = Record<Name, { ms: number; count: number }>;

// On Deno a look at `process` would load, before the clock starts, what some contenders need.
const { Deno: deno } = globalThis as { Deno?: { args: string[] } };
const [root, given, ...names] = deno?.args ?? process.argv.slice(2);
const rounds = Number(given);
const lanes: { name: string; run: Run; times: number[]; count: number }[] = [];
for (const name of names) {
  const began = performance.now();
  const run = await CONTENDERS[name as Name]();
  const count = rounds === 0 ? await run(root) : 0;
  lanes.push({ name, run, times: rounds > 0 ? [] : [performance.now() - began], count });
}

// The order changes each round, so nobody always pays for the same neighbour's garbage.
for (let round = 0; round < rounds; round++) {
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
