import type { DirWalker } from "../../mod.ts";
import { type Command, UsageError } from "./command.ts";
import { clearStatus, complain, showStatus } from "./status.ts";
import { painter } from "./style.ts";

const KEYS = "space step, i ignore, k keepon, s skip, r run/pause, q quit";

/** In raw mode Ctrl-C is a key, not a signal. */
const CTRL_C = "\x03";

/** Walks each root under the keyboard's control. */
export class Stepper {
  readonly #command: Command;
  readonly #onInterrupt: () => void;
  #walker: DirWalker<boolean> | undefined = undefined;
  #walking: Promise<number> | undefined = undefined;
  /** What has been asked for the current directory. */
  #note = "";
  #stopped = false;

  constructor(command: Command, onInterrupt: () => void) {
    this.#command = command;
    this.#onInterrupt = onInterrupt;
  }

  /** Resolves with the number of errors. */
  async run(): Promise<number> {
    const { stdin, stdout, stderr } = process;
    if (!stdin.isTTY || !stdout.isTTY || !stderr.isTTY) {
      throw new UsageError("--step needs a terminal");
    }
    // A listing does not wait for the main entry to load.
    const main = await import("../../mod.ts");
    const restore = (): unknown => stdin.setRawMode(false);
    stdin.setRawMode(true);
    process.on("exit", restore);
    stdin.on("data", (keys) => {
      for (const key of String(keys)) this.#press(key);
      this.#refresh();
    });
    // The exit may have to wait for a call that hangs, and Ctrl-C then has to be a signal again.
    return await (this.#walking = this.#walkRoots(main.DirWalker).finally(restore));
  }

  /** Ends the walk, and resolves when the terminal is as it was. */
  async stop(): Promise<void> {
    this.#stopped = true;
    this.#walker?.end();
    await this.#walking;
  }

  async #walkRoots(Walker: typeof DirWalker): Promise<number> {
    let errors = 0;
    for (const root of this.#command.roots) {
      const walker = this.#walker = new Walker(root, this.#command.options);
      walker.pause();
      this.#refresh();
      this.#listen(walker);
      const { complete, files, dirs, others, errors: failed } = await walker.done;
      errors += failed;
      this.#print(
        `end   ${complete ? "complete" : "cut short"}: ` +
          `${files} files, ${dirs} directories, ${others} others, ${failed} errors`,
      );
      if (!complete || this.#stopped) break;
    }
    return errors;
  }

  #listen(walker: DirWalker<boolean>): void {
    const paint = painter(true);
    for (const type of ["file", "dir", "other", "pop"] as const) {
      walker.addEventListener(type, ({ detail }) => {
        if (type === "pop") this.#note = "";
        if (this.#command.wanted?.(detail) === false) return void walker.step();
        const indent = "  ".repeat(detail.depth);
        this.#print(`${type.padEnd(6)}${indent}${paint(detail.path, detail.type)}`);
      });
    }
    walker.addEventListener("error", ({ detail }) => {
      complain(detail.message);
      this.#refresh();
    });
  }

  #press(key: string): void {
    const walker = this.#walker!;
    const running = walker.state === "running";
    const step = (): unknown => running ? walker.pause() : walker.step();
    const actions: Record<string, () => unknown> = {
      " ": step,
      "\r": step,
      "i": () => (this.#note = ", ignore", walker.ignore()),
      "k": () => (this.#note = "", walker.keepon()),
      "s": () => (this.#note = ", skip", walker.skip()),
      "r": () => running ? walker.pause() : walker.resume(),
      "q": () => walker.end(),
      [CTRL_C]: this.#onInterrupt,
    };
    actions[key]?.();
  }

  #print(line: string): void {
    clearStatus();
    process.stdout.write(line + "\n");
    this.#refresh();
  }

  #refresh(): void {
    const { state } = this.#walker!;
    if (state !== "ended") showStatus(`[${state}${this.#note}] ${KEYS}`);
  }
}
