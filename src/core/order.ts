import { pathToBytes } from "../path_to_bytes.ts";
import { BREATHE, type Work } from "./call.ts";

/** The most elements that are sorted or merged between two turns of the event loop. */
const RUN = 8192;

/** Orders two names by their UTF-8 bytes. */
export function compareNames(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    const x = a.charCodeAt(i);
    const y = b.charCodeAt(i);
    if (x === y) continue;
    // UTF-16 and UTF-8 order agree below the surrogates, and on ASCII against anything.
    return (x < 0xd800 && y < 0xd800) || x < 0x80 || y < 0x80 ? x - y : compareBytes(a, b);
  }
  return a.length - b.length;
}

function compareBytes(a: string, b: string): number {
  const x = pathToBytes(a);
  const y = pathToBytes(b);
  const at = x.findIndex((byte, index) => byte !== y[index]);
  return at === -1 || at === y.length ? x.length - y.length : x[at] - y[at];
}

/** A stable sort that lets the event loop turn while it works through a long array. */
export function* sorted<T>(values: T[], compare: (a: T, b: T) => number): Work<T[]> {
  if (values.length <= RUN) return values.sort(compare);
  const middle = values.length >> 1;
  const left = yield* sorted(values.slice(0, middle), compare);
  yield BREATHE;
  const right = yield* sorted(values.slice(middle), compare);
  for (let at = 0, l = 0, r = 0; at < values.length; at++) {
    if (at % RUN === 0) yield BREATHE;
    const leftFirst = r === right.length || (l < left.length && !(compare(left[l], right[r]) > 0));
    values[at] = leftFirst ? left[l++] : right[r++];
  }
  return values;
}
