import type { Checkpoint } from "../../mod.ts";
import { builtin } from "../adapters/builtin.ts";
import { asFlags, type Command, UsageError } from "./command.ts";
import { sync, syncOutput } from "./delivery.ts";

const VERSION = 1;

/** How far a command has got. */
export interface Bookmark {
  /** The position of the root being walked. */
  readonly index: number;
  /** Errors in the roots before it. */
  readonly errors: number;
  /** Absent before that root's first entry. */
  readonly walk?: Checkpoint;
}

interface Stored extends Bookmark {
  readonly version: number;
  readonly roots: readonly string[];
  readonly selection: string;
}

/** The file behind `--checkpoint`. docs/checkpoints.md describes its format. */
export class CheckpointFile {
  readonly #path: string;
  readonly #command: Command;

  constructor(path: string, command: Command) {
    this.#path = path;
    this.#command = command;
  }

  /** Where to go on from, if the file exists. A file that does not fit is left as it is. */
  load(): Bookmark | undefined {
    const refuse = (reason: string): UsageError =>
      new UsageError(`Cannot resume from ${JSON.stringify(this.#path)}: ${reason}`);
    let stored: Stored;
    try {
      stored = JSON.parse(
        builtin("node:fs").readFileSync(this.#path, "utf8").replace(/^\ufeff/, ""),
      );
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
      throw refuse(error instanceof SyntaxError ? "it is damaged: not JSON" : `${error}`);
    }
    const { roots, selection } = this.#command;
    if (stored?.version > VERSION) {
      throw refuse(`it has version ${stored.version}, from a later release`);
    }
    const sound = stored?.version === VERSION && Array.isArray(stored.roots) &&
      Number.isInteger(stored.index) && stored.index in stored.roots &&
      Number.isInteger(stored.errors) && stored.errors >= 0 && isJsonObject(stored.selection);
    if (!sound) throw refuse("it is damaged, or not a checkpoint file");
    if (stored.selection !== selection) {
      throw refuse(
        `it was made with other options: ${asFlags(stored.selection)}; this call has ${
          asFlags(selection)
        }`,
      );
    }
    if (JSON.stringify(stored.roots) !== JSON.stringify(roots)) {
      throw refuse(
        `it is for another root, ${stored.roots.map((r) => JSON.stringify(r)).join(" ")}`,
      );
    }
    return stored;
  }

  /** Replaces the file atomically. The output reaches the disk before the claim that it did. */
  save({ index, errors, walk }: Bookmark): void {
    const { roots, selection } = this.#command;
    const stored: Stored = { version: VERSION, roots, selection, index, errors, walk };
    syncOutput();
    try {
      replaceFile(this.#path, JSON.stringify(stored) + "\n");
    } catch (error) {
      const reason = (error as Error).message;
      throw new UsageError(`Cannot save checkpoint ${JSON.stringify(this.#path)}: ${reason}`);
    }
  }

  remove(): void {
    syncOutput();
    builtin("node:fs").rmSync(this.#path, { force: true });
  }
}

/** Node's `flush` option would fail where there is no sync, and Deno before 2.9.5 passes over it. */
function replaceFile(path: string, text: string): void {
  const fs = builtin("node:fs");
  const draft = `${path}.dir-walker-tmp`;
  const fd = fs.openSync(draft, "w");
  try {
    try {
      fs.writeFileSync(fd, text);
      sync(fd);
    } finally {
      fs.closeSync(fd);
    }
    fs.renameSync(draft, path);
  } catch (error) {
    try {
      fs.unlinkSync(draft);
    } catch {
      // The first failure is the one to tell.
    }
    throw error;
  }
}

function isJsonObject(text: string): boolean {
  try {
    return text[0] === "{" && Boolean(JSON.parse(text));
  } catch {
    return false;
  }
}
