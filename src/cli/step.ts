import type { DirWalker } from "../../mod.ts";
import { type Command, UsageError } from "./command.ts";
import { clearStatus, complain, showStatus } from "./status.ts";
import { painter } from "./style.ts";

const KEYS = "space step, i ignore, k keepon, s skip, r run/pause, q quit";

/** Walks each root under the keyboard's control. Resolves with the exit status. */
export async function stepThrough(command: Command): Promise<number> {
  const { stdin, stdout, stderr } = process;
  if (!stdin.isTTY || !stdout.isTTY || !stderr.isTTY) {
    throw new UsageError("--step needs a terminal");
  }
  // A listing does not wait for the main entry to load.
  const main = await import("../../mod.ts");

  let walker: DirWalker<boolean>;
  let interrupted = false;
  let note = "";
  const refresh = (): void => {
    if (walker.state !== "ended") showStatus(`[${walker.state}${note}] ${KEYS}`);
  };
  const actions: Record<string, () => unknown> = {
    " ": () => walker.state === "running" ? walker.pause() : walker.step(),
    "\r": () => actions[" "](),
    "i": () => (note = ", ignore", walker.ignore()),
    "k": () => (note = "", walker.keepon()),
    "s": () => (note = ", skip", walker.skip()),
    "r": () => walker.state === "running" ? walker.pause() : walker.resume(),
    "q": () => walker.end(),
    // In raw mode Ctrl-C is a key, not a signal.
    "\x03": () => (interrupted = true, walker.end()),
  };
  stdin.setRawMode(true);
  process.on("exit", () => stdin.setRawMode(false));
  stdin.on("data", (keys) => {
    for (const key of String(keys)) actions[key]?.();
    refresh();
  });

  const paint = painter(true);
  const print = (line: string): void => {
    clearStatus();
    stdout.write(line + "\n");
    refresh();
  };
  let errors = 0;
  for (const root of command.roots) {
    walker = new main.DirWalker(root, command.options);
    walker.pause();
    refresh();
    for (const type of ["file", "dir", "other", "pop"] as const) {
      walker.addEventListener(type, ({ detail }) => {
        if (type === "pop") note = "";
        if (command.wanted?.(detail) === false) return void walker.step();
        print(`${type.padEnd(6)}${"  ".repeat(detail.depth)}${paint(detail.path, detail.type)}`);
      });
    }
    walker.addEventListener("error", ({ detail }) => {
      complain(detail.message);
      refresh();
    });
    const { complete, files, dirs, others, errors: failed } = await walker.done;
    errors += failed;
    print(
      `end   ${complete ? "complete" : "cut short"}: ` +
        `${files} files, ${dirs} directories, ${others} others, ${failed} errors`,
    );
    if (!complete) break;
  }
  return interrupted ? 130 : errors > 0 ? 1 : 0;
}
