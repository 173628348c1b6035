/**
 * A walk that does not read ahead waits for every answer, and a message there and back takes longer
 * than listing a directory. A hatch is memory that the two threads share to save that trip. Whatever
 * does not fit through it, or comes too late, is posted as usual.
 */

import type { Message, Reply, Request } from "./protocol.ts";

/** Room for a text of 16,384 characters, and the stats of some 800 entries. */
export const HATCH_BYTES = 128 * 1024;

/** The walk's side. */
export interface Front {
  /** Hands over `request` if the worker is there. It must owe nothing, and `collect` must follow. */
  ask(request: Request): boolean;
  /** Follows every request, posted ones too. With `stay`, the worker then waits for the next. */
  ring(stay: boolean): void;
  /** Waits a millisecond at most for the reply. If there is none, it will be posted. */
  collect(): Reply | undefined;
}

/** The worker's side. */
export interface Back {
  /** Takes every answer, and says whether it has got through, and so need not be posted. */
  hand(answer: Message): boolean;
  /** The next request, if one comes this way soon. */
  next(): Request | undefined;
}

/** One side of the hatch in `memory`. Stands alone. */
export function openHatch(memory: SharedArrayBuffer): Front & Back {
  const STATE = 0, BELL = 1, STAY = 2, CHARS = 3, NUMBERS = 4;
  // The worker is away, or is there; a request is in, or the walk has stopped waiting for its reply.
  const CLOSED = 0, OPEN = 1, ASKED = 2, LEFT = 3;
  const SPIN_MS = 0.1, PATIENCE_MS = 1, STAY_MS = 10;
  const words = new Int32Array(memory, 0, 16);
  const chars = new Uint16Array(memory, words.byteLength, 16_384);
  const numbers = new Float64Array(memory, words.byteLength + chars.byteLength);
  /** How many this side has sent, or answered. */
  let requests = 0;
  // Waits in a row that were in vain, as on a slow disk; and spins, as with no core to spare.
  let vainWaits = 0;
  let vainSpins = 0;
  const hatch = {
    ask(request: Request): boolean {
      return this.put(request, undefined) &&
        Atomics.compareExchange(words, STATE, OPEN, ASKED) === OPEN;
    },
    ring(stay: boolean): void {
      words[STAY] = +stay;
      Atomics.store(words, BELL, ++requests);
      Atomics.notify(words, BELL);
    },
    collect(): Reply | undefined {
      if (this.worthTrying(vainWaits)) this.wait(STATE, ASKED, PATIENCE_MS);
      const late = Atomics.compareExchange(words, STATE, ASKED, LEFT) === ASKED;
      vainWaits = late ? vainWaits + 1 : 0;
      if (late || words[CHARS] < 0) return undefined;
      return [this.text(), words[NUMBERS] < 0 ? undefined : numbers.slice(0, words[NUMBERS])];
    },

    hand(answer: Message): boolean {
      requests++;
      const put = Atomics.load(words, STATE) === ASKED &&
        (typeof answer === "object" ? this.put(answer[0], answer[1]) : this.put(answer, undefined));
      if (Atomics.exchange(words, STATE, OPEN) !== ASKED) return false;
      Atomics.notify(words, STATE);
      return put;
    },
    next(): Request | undefined {
      if (words[STAY] === 1) this.wait(BELL, requests, STAY_MS);
      return Atomics.compareExchange(words, STATE, OPEN, CLOSED) === OPEN ? undefined : this.text();
    },

    /** Waits for a word to change. Waking a thread takes about as long as most answers do. */
    wait(word: number, value: number, ms: number): void {
      if (Atomics.load(words, word) !== value) return;
      if (this.worthTrying(vainSpins)) {
        const end = performance.now() + SPIN_MS;
        // The count is for a program that has stopped the clock.
        for (let left = 10_000; left > 0 && performance.now() < end; left--) {
          if (Atomics.load(words, word) !== value) return void (vainSpins = 0);
        }
      }
      vainSpins++;
      Atomics.wait(words, word, value, ms);
    },
    worthTrying(failures: number): boolean {
      return failures < 8 || failures % 32 === 0;
    },
    put(text: string | number, rows: Float64Array | undefined): boolean {
      words[CHARS] = -1;
      if (typeof text !== "string" || text.length > chars.length) return false;
      if (rows !== undefined && rows.length > numbers.length) return false;
      for (let i = 0; i < text.length; i++) chars[i] = text.charCodeAt(i);
      if (rows !== undefined) numbers.set(rows);
      words[CHARS] = text.length;
      words[NUMBERS] = rows?.length ?? -1;
      return true;
    },
    text(): string {
      return String.fromCharCode.apply(null, chars.subarray(0, words[CHARS]) as never);
    },
  };
  return hatch;
}
