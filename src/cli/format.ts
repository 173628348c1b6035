import type { Entry } from "../../mod.ts";

/** Turns one root's entries into text. */
export interface Format {
  /** The text that can be written now that `entries` are known. */
  add(entries: readonly Entry[]): string;
  /** The text that is left when the walk is over. */
  end?(errors: number): string;
}
