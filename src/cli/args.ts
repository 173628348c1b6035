import type { DirWalkerOptions, EntryType } from "../../mod.ts";
import { builtin } from "../adapters/builtin.ts";
import { absolute } from "./absolute.ts";
import { type Command, usage, UsageError } from "./command.ts";
import { foreignFlag } from "./hints.ts";

const FLAGS = {
  "glob": { type: "string", short: "g", multiple: true },
  "exclude": { type: "string", short: "E", multiple: true },
  "extension": { type: "string", short: "e", multiple: true },
  "ignore-case": { type: "boolean", short: "i" },
  "gitignore": { type: "boolean" },
  "global-gitignore": { type: "boolean" },
  "type": { type: "string", short: "t", multiple: true },
  "max-depth": { type: "string", short: "d" },
  "min-depth": { type: "string" },
  "follow": { type: "boolean", short: "L" },
  "one-file-system": { type: "boolean", short: "x" },
  "sort": { type: "boolean" },
  "absolute-path": { type: "boolean", short: "a" },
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
  const foreign = foreignFlag(args);
  if (foreign !== undefined) throw new UsageError(foreign);
  const parse = () =>
    builtin("node:util").parseArgs({ args, options: FLAGS, allowPositionals: true });
  // Roots alone do not wait for the parser to load.
  const { values, positionals }: ReturnType<typeof parse> = args.some((arg) => arg[0] === "-")
    ? usage(parse)
    : { values: {}, positionals: args };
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
  const global = values["global-gitignore"];
  if (values.glob || values.exclude || values.gitignore || global) {
    // A plain listing does not wait for the filters' libraries to load.
    const { gitignore, glob } = await import("../filters/mod.ts");
    const how = { caseInsensitive: values["ignore-case"] };
    usage(() => {
      options.include = values.glob && glob(values.glob.map(anchor), how);
      options.exclude = [
        ...values.exclude ? [glob(values.exclude.map(anchor), how)] : [],
        ...values.gitignore || global ? [gitignore({ global })] : [],
      ];
    });
  }
  const roots = positionals.length > 0 ? positionals : ["."];
  const { checkpoint, sort: _, ...chosen } = values;
  return {
    action: (["help", "version", "step"] as const).find((flag) => values[flag]) ?? "list",
    format: FORMATS.find((flag) => values[flag]) ?? "paths",
    roots: values["absolute-path"] ? roots.map(absolute) : roots,
    options,
    wanted: chooser(values.type, values.extension),
    checkpoint,
    selection: JSON.stringify(chosen, Object.keys(chosen).sort()),
  };
}

/** As in fd, an extension has any case, and a name has something before it. */
function chooser(types: string[] | undefined, extensions: string[] | undefined): Command["wanted"] {
  if (types === undefined && extensions === undefined) return undefined;
  const kinds = types?.flatMap((list) => list.split(",")).map(entryType);
  const endings = extensions?.map((text) => {
    if (/^\.?[^*./][^*/]*$/.test(text)) return text.replace(/^\.?/, ".").toLowerCase();
    throw new UsageError(`--extension must be like ts or .d.ts, received ${JSON.stringify(text)}`);
  });
  return ({ name, type }) =>
    (kinds?.includes(type) ?? true) &&
    (endings?.some((end) => name.length > end.length && name.toLowerCase().endsWith(end)) ?? true);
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
