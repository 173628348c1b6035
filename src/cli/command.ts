import type { DirWalkerOptions, Entry } from "../../mod.ts";

/** The call was wrong. The message is its one-line reason. */
export class UsageError extends Error {}

/** What the command line asks for. */
export interface Command {
  readonly action: "help" | "version" | "step" | "list";
  readonly format: "paths" | "print0" | "json" | "tree" | "summary";
  readonly roots: readonly string[];
  readonly options: DirWalkerOptions;
  /** Which of the walk's entries are printed, if not all. */
  readonly wanted: ((entry: Entry) => boolean) | undefined;
  readonly checkpoint: string | undefined;
  /** The flags that decide what is printed, as text that is equal for equal choices. */
  readonly selection: string;
}

/** Runs `action`, and takes what it throws for a wrong call. */
export function usage<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    // parseArgs follows its reason with lines of advice.
    const reason = (error as Error).message.replace(/\n[^]*|\. To specify [^]*/, "");
    const unknown = /^Unknown option/.test(reason);
    throw new UsageError(unknown ? `${reason}; --help lists the flags` : reason);
  }
}

/** A `selection` as the flags that give it. */
export function asFlags(selection: string): string {
  const quoted = (word: string): string => /^[\w.,/]+$/.test(word) ? word : `'${word}'`;
  const flags = Object.entries(JSON.parse(selection)).flatMap(([name, values]) =>
    [values].flat().map((value) => value === true ? `--${name}` : `--${name} ${quoted(`${value}`)}`)
  );
  return flags.join(" ") || "no flags";
}
