import { now } from "../adapters/host.ts";
import { AsyncDriver } from "../drivers/async_driver.ts";
import { makePlan } from "../drivers/make_plan.ts";
import type { Entry } from "../entry.ts";
import { paysToBlock } from "./blocking.ts";
import { type Bookmark, CheckpointFile } from "./checkpoint_file.ts";
import { type Command, usage } from "./command.ts";
import { confirmOutput } from "./delivery.ts";
import type { Format } from "./format.ts";
import { formatFor } from "./formats.ts";
import { rootHint } from "./hints.ts";
import type { Output } from "./output.ts";
import { clearStatus, complain, showStatus } from "./status.ts";
import { patience } from "./wait.ts";

/** How often output is flushed, and so how late a slow walk's lines can be. */
const TICK_MS = 100;
const SAVE_MS = 1000;

/** Entries that are formatted together. Many more would outlive garbage collections. */
const BATCH = 256;

/** A walk that has run this long shows its progress. */
const LONG_MS = 1000;

/** Prints the entries of every root, and keeps the checkpoint file in step with the output. */
export class Lister {
  readonly #command: Command;
  readonly #output: Output;
  readonly #file: CheckpointFile | undefined;
  readonly #stopper = new AbortController();
  readonly #began = now();
  #savedAt = this.#began;
  #walk: AsyncDriver | undefined = undefined;
  #latest = "";
  #flushing = false;
  /** The position of the last entry that the system has taken. Only this is ever saved. */
  #written: Bookmark = { index: 0, errors: 0 };

  constructor(command: Command, output: Output) {
    this.#command = command;
    this.#output = output;
    if (command.format === "print0") output.terminator = 0;
    if (command.checkpoint !== undefined) {
      output.trackClosely();
      this.#file = new CheckpointFile(command.checkpoint, command);
    }
  }

  /** Resolves with the number of errors. Rejects if it is stopped. */
  async run(): Promise<number> {
    this.#written = this.#file?.load() ?? this.#written;
    let ticker: ReturnType<typeof setInterval> | undefined;
    const failed = new Promise<never>((_, reject) => {
      ticker = setInterval(() => this.#tick().catch(reject), TICK_MS);
    });
    try {
      return await Promise.race([this.#listRoots(), failed]);
    } finally {
      clearInterval(ticker);
      clearStatus();
    }
  }

  /** Ends the walk, writes what it can, and saves how far the output got. */
  async stop(): Promise<void> {
    this.#stopper.abort();
    this.#walk?.close();
    await Promise.race([this.#flush(), patience()]);
    this.#save();
    await this.#output.close();
  }

  async #listRoots(): Promise<number> {
    while (this.#written.index < this.#command.roots.length) await this.#listRoot();
    if (this.#file === undefined) confirmOutput();
    else this.#file.remove();
    return this.#written.errors;
  }

  async #listRoot(): Promise<void> {
    const { roots, options } = this.#command;
    const { index, errors, walk: resumeFrom } = this.#written;
    const blocks = await paysToBlock(roots[index], this.#command);
    const walk = this.#walk = usage(() => {
      const plan = makePlan(blocks ? "walkSync" : "walk", roots[index], { ...options, resumeFrom });
      return new AsyncDriver({ ...plan, readAhead: true });
    });
    // A file that cannot be written is found out before any output.
    if (index === 0 || resumeFrom !== undefined) this.#save();
    const formatter = formatFor(this.#command, roots[index], this.#output.terminal);
    await this.#print(walk, formatter).finally(() => walk.close());
    const failed = walk.traversal.progress.errors;
    clearStatus();
    this.#output.add(formatter.end?.(failed) ?? "");
    await this.#flush();
    this.#stopper.signal.throwIfAborted();
    this.#walk = undefined;
    this.#written = { index: index + 1, errors: errors + failed };
  }

  /** Takes `walk` to its end, no faster than the readers of both its entries and its errors. */
  async #print(walk: AsyncDriver, formatter: Format): Promise<void> {
    const { wanted } = this.#command;
    const { traversal } = walk;
    const output = this.#output;
    // A checkpoint has to stay close to the output, so then entries come one at a time.
    const gathered = this.#file === undefined ? BATCH - 1 : 0;
    while (true) {
      this.#stopper.signal.throwIfAborted();
      const found: Entry[] = [];
      const step = walk.pull(found, gathered);
      if (step !== "wait" && step !== "end" && step !== "error") found.push(traversal.entry);
      this.#latest = found.at(-1)?.path ?? this.#latest;
      const full = output.add(formatter.add(wanted === undefined ? found : found.filter(wanted)));
      if (step === "end") return;
      if (step === "error") {
        const message = traversal.error.message + rootHint(traversal.error, this.#command);
        await output.interject(() => complain(message));
      }
      if (full) await this.#flush();
      else if (step === "wait") await walk.ready();
    }
  }

  /**
   * Called from the loop, a timer or a signal. At none of those has an entry left the walk without
   * being added to the output, nor an error without taking its turn there, so the walk's position
   * is the output's.
   */
  async #flush(): Promise<void> {
    const current = this.#walk;
    const position = this.#file && current?.traversal.checkpoint();
    if (await this.#output.flush() && position && current === this.#walk) {
      this.#written = { ...this.#written, walk: position };
    }
  }

  #save(): void {
    this.#savedAt = now();
    if (this.#written.index < this.#command.roots.length) this.#file?.save(this.#written);
  }

  async #tick(): Promise<void> {
    if (now() - this.#savedAt >= SAVE_MS) this.#save();
    if (this.#walk && now() - this.#began >= LONG_MS && this.#showsProgress) {
      const { files, dirs, others, errors } = this.#walk.traversal.progress;
      showStatus(`${files + dirs + others} entries, ${errors} errors: ${this.#latest}`);
    }
    if (this.#flushing) return;
    this.#flushing = true;
    await this.#flush();
    this.#flushing = false;
  }

  get #showsProgress(): boolean {
    const quiet = !this.#output.terminal || this.#command.format === "summary";
    return quiet && process.stderr.isTTY;
  }
}
