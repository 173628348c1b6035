import type { Entry } from "../../mod.ts";

/** Turns one root's entries into text. */
export interface Format {
  /** The text that can be written now that `entry` is known. */
  entry(entry: Entry): string;
  /** The text that is left when the walk is over. */
  end?(errors: number): string;
}
