import { isBefore } from "../builtin.ts";

/** Whether the Bun that is running is older than `version`. */
export function before(version: string): boolean {
  return isBefore(process.versions.bun!, version);
}
