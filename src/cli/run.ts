import { defaultAdapter } from "../adapters/detect.ts";
import { parseCommand } from "./args.ts";
import { UsageError } from "./command.ts";
import { HELP, VERSION } from "./help.ts";
import { Lister } from "./list.ts";
import { Output } from "./output.ts";
import { complain, exit } from "./status.ts";
import { stepThrough } from "./step.ts";

// The program takes built-ins from `process.getBuiltinModule`. An `import` of one runs all its lazy
// getters, which slows the start on Bun.

/** Runs the program on the process's arguments, and exits with its status. */
export function run(): void {
  let lister: Lister | undefined;
  let stopping = false;
  const fail = (error: unknown): void => {
    complain(error instanceof Error ? error.message : String(error));
    exit(error instanceof UsageError ? 2 : 1);
  };
  const stop = (status: number): void => {
    if (stopping) return;
    stopping = true;
    Promise.resolve(lister?.stop()).then(() => exit(status), fail);
  };
  try {
    // On a runtime that is too old, this says so before anything else can fail.
    defaultAdapter();
  } catch (error) {
    return fail(error);
  }
  // A second signal does not wait for the reader.
  let signals = 0;
  process.on("SIGINT", () => signals++ > 0 ? exit(130) : stop(130));
  process.on("SIGTERM", () => signals++ > 0 ? exit(143) : stop(143));

  const output = new Output((error) => {
    const closed = error.code === "EPIPE" || error.code === "ECONNRESET";
    if (!closed && !stopping) complain(`Cannot write the output: ${error.message}`);
    stop(closed ? 0 : 1);
  });
  const main = async (): Promise<number> => {
    const command = await parseCommand(process.argv.slice(2));
    if (command.action === "step") return await stepThrough(command);
    if (command.action === "list") {
      lister = new Lister(command, output);
      return await lister.run() > 0 ? 1 : 0;
    }
    output.add(command.action === "help" ? HELP : `dir-walker ${VERSION}\n`);
    await output.flush();
    return 0;
  };
  main().then((status) => stopping || exit(status), (error) => stopping || fail(error));
}
