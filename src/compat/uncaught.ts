import { nextTurn } from "../drivers/event_loop.ts";

/** Calls `callback`. What it throws is an ordinary uncaught exception, even inside a promise chain. */
export function uncaught(callback: () => void): void {
  try {
    callback();
  } catch (reason) {
    nextTurn(() => {
      throw reason;
    });
  }
}
