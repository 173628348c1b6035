import process from "node:process";
import { visible } from "./style.ts";

let showing = false;

/** Shows `text` as the one line at the bottom of the terminal, in place of the last such line. */
export function showStatus(text: string): void {
  const width = (process.stderr.columns || 80) - 1;
  // With wrapping off, wide characters cannot spill into a second line that is never cleared.
  process.stderr.write(`\r\x1b[?7l${visible(text).slice(0, width)}\x1b[K\x1b[?7h`);
  showing = true;
}

export function clearStatus(): void {
  if (showing) process.stderr.write("\r\x1b[K");
  showing = false;
}

/** Writes one line to standard error. */
export function complain(message: string): void {
  clearStatus();
  process.stderr.write(`dir-walker: ${visible(message)}\n`);
}
