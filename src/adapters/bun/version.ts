import { isBefore } from "../builtin.ts";

/** Whether this is a Bun that is older than `version`. */
export function before(version: string): boolean {
  const running = "Bun" in globalThis ? process.versions.bun : undefined;
  return running !== undefined && isBefore(running, version);
}

/** Where a file system lists no types, such a Bun calls every entry a FIFO. */
export const FALSE_FIFOS: boolean = before("1.3.7");
