import type { DirWalkerOptions, EntryType } from "../../mod.ts";

/** The call was wrong. The message is its one-line reason. */
export class UsageError extends Error {}

/** What the command line asks for. */
export interface Command {
  readonly action: "help" | "version" | "step" | "list";
  readonly format: "paths" | "print0" | "json" | "tree" | "summary";
  readonly roots: readonly string[];
  readonly options: DirWalkerOptions;
  readonly types: ReadonlySet<EntryType> | undefined;
  readonly checkpoint: string | undefined;
  /** The flags that decide what is printed, as text that is equal for equal choices. */
  readonly selection: string;
}

const FLAGS = {
  "glob": { type: "string", short: "g", multiple: true },
  "exclude": { type: "string", short: "E", multiple: true },
  "gitignore": { type: "boolean" },
  "type": { type: "string", short: "t", multiple: true },
  "max-depth": { type: "string", short: "d" },
  "min-depth": { type: "string" },
  "follow": { type: "boolean", short: "L" },
  "one-file-system": { type: "boolean", short: "x" },
  "sort": { type: "boolean" },
  "print0": { type: "boolean", short: "0" },
  "json": { type: "boolean" },
  "stats": { type: "boolean" },
  "tree": { type: "boolean" },
  "summary": { type: "boolean" },
  "step": { type: "boolean" },
  "checkpoint": { type: "string" },
  "help": { type: "boolean", short: "h" },
  "version": { type: "boolean", short: "V" },
} as const;

const TYPES: Record<string, readonly string[]> = {
  file: ["f"],
  dir: ["d", "directory"],
  symlink: ["l"],
  fifo: ["p", "pipe"],
  socket: ["s"],
  block: ["b", "block-device"],
  char: ["c", "char-device"],
};

const FORMATS = ["print0", "json", "tree", "summary"] as const;

/** Flags of which a call may have only one. */
const EXCLUSIVE = [[...FORMATS, "step"], ["checkpoint", "tree", "summary", "step"]] as const;

/** Throws a {@linkcode UsageError} if `args` are wrong. */
export async function parseCommand(args: string[]): Promise<Command> {
  const { parseArgs } = process.getBuiltinModule("node:util");
  const { values, positionals } = usage(() =>
    parseArgs({ args, options: FLAGS, allowPositionals: true })
  );
  for (const group of EXCLUSIVE) {
    const [one, other] = group.filter((flag) => values[flag] !== undefined);
    if (other) throw new UsageError(`--${one} cannot be used with --${other}`);
  }
  if (values.stats && !values.json) throw new UsageError("--stats needs --json");
  if (positionals.includes("")) throw new UsageError("a root cannot be empty");
  if (values.checkpoint === "") throw new UsageError("--checkpoint needs a file name");

  const options: DirWalkerOptions = {
    maxDepth: depth("--max-depth", values["max-depth"]),
    minDepth: depth("--min-depth", values["min-depth"]),
    followSymlinks: values.follow,
    sameFileSystem: values["one-file-system"],
    sort: values.sort || values.tree || values.checkpoint !== undefined,
    stats: Boolean(values.stats || values.summary),
  };
  if (values.glob || values.exclude || values.gitignore) {
    // A plain listing does not wait for the filters' libraries to load.
    const { gitignore, glob } = await import("../filters/mod.ts");
    usage(() => {
      options.include = values.glob && glob(values.glob.map(anchor));
      options.exclude = [
        ...values.exclude ? [glob(values.exclude.map(anchor))] : [],
        ...values.gitignore ? [gitignore()] : [],
      ];
    });
  }
  const { checkpoint, sort: _, ...chosen } = values;
  return {
    action: (["help", "version", "step"] as const).find((flag) => values[flag]) ?? "list",
    format: FORMATS.find((flag) => values[flag]) ?? "paths",
    roots: positionals.length > 0 ? positionals : ["."],
    options,
    types: values.type && new Set(values.type.flatMap((list) => list.split(",")).map(entryType)),
    checkpoint,
    selection: JSON.stringify(chosen, Object.keys(chosen).sort()),
  };
}

/** Runs `action`, and takes what it throws for a wrong call. */
export function usage<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    // parseArgs follows its reason with lines of advice.
    throw new UsageError((error as Error).message.replace(/\n[^]*|\. To specify [^]*/, ""));
  }
}

function depth(flag: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text)) return Number(text);
  throw new UsageError(`${flag} must be an integer of 0 or more, received ${JSON.stringify(text)}`);
}

function entryType(word: string): EntryType {
  const type = Object.keys(TYPES).find((name) => name === word || TYPES[name].includes(word));
  if (type !== undefined) return type as EntryType;
  throw new UsageError(
    `--type must be one of f, d, l, p, s, b, c, received ${JSON.stringify(word)}`,
  );
}

/** As in fd: a pattern with no slash matches a name at any depth. */
function anchor(pattern: string): string {
  const [, bang, body] = /^(!(?!\()|)([^]*)$/.exec(pattern)!;
  if (body === "") return pattern;
  return bang + (/\/[^]/.test(body) ? body.replace(/^\//, "") : `**/${body}`);
}
