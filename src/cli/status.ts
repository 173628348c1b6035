import { visible } from "./style.ts";

let showing = false;
let used = false;

/** Most runs say nothing, and never pay for making `process.stderr`. */
function write(text: string, done?: () => void): void {
  if (!used) process.stderr.on("error", () => {});
  used = true;
  process.stderr.write(text, done);
}

/** Shows `text` as the one line at the bottom of the terminal, in place of the last such line. */
export function showStatus(text: string): void {
  const width = (process.stderr.columns || 80) - 1;
  // With wrapping off, wide characters cannot spill into a second line that is never cleared.
  write(`\r\x1b[?7l${visible(text).slice(0, width)}\x1b[K\x1b[?7h`);
  showing = true;
}

export function clearStatus(): void {
  if (showing) write("\r\x1b[K");
  showing = false;
}

/** Writes one line to standard error. */
export function complain(message: string): void {
  clearStatus();
  write(`dir-walker: ${visible(message)}\n`);
}

/** Exits once standard error has taken everything, which a pipe may be slow to do. */
export function exit(status: number): void {
  clearStatus();
  if (used) write("", () => process.exit(status));
  else process.exit(status);
}
