import { isBefore } from "../builtin.ts";

/** The first Bun that has `process.getBuiltinModule`. */
export const LEAST_BUN = "1.2.6";

/** Whether this is a Bun that is older than `version`. */
export function before(version: string): boolean {
  const running = "Bun" in globalThis ? process.versions.bun : undefined;
  return running !== undefined && isBefore(running, version);
}
