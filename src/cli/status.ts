// Standard error: complaints, and on a terminal the line that shows progress.

import { Output } from "./output.ts";
import { visible } from "./style.ts";

let showing = false;
/** Most runs say nothing, and never pay for making it. */
let stderr: Output | undefined;
let lastWrite: Promise<unknown> = Promise.resolve();

/** If nobody can be told, the exit status still says that something went wrong. */
function ignore(): void {}

function write(text: string): void {
  if (stderr === undefined) {
    stderr = new Output("stderr", ignore);
    if (stderr.terminal) process.stderr.on("error", ignore);
  }
  if (stderr.terminal) {
    // At once, since the line of progress has to be gone before standard output goes on.
    lastWrite = new Promise((written) => process.stderr.write(text, written));
  } else {
    stderr.add(text);
    lastWrite = stderr.flush();
  }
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

/** Writes one line. Resolves when the system has taken it, or never will. */
export function complain(message: string): Promise<unknown> {
  clearStatus();
  write(`dir-walker: ${visible(message)}\n`);
  return lastWrite;
}

/** Resolves when the system has taken everything, or after `impatience` with a whole line. */
export async function closeStderr(impatience: Promise<unknown>): Promise<void> {
  clearStatus();
  await Promise.race([lastWrite, impatience]);
  await stderr?.close();
}
