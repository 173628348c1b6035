import { defaultAdapter } from "../adapters/detect.ts";
import { parseCommand } from "./args.ts";
import { Ending } from "./ending.ts";
import { HELP, VERSION } from "./help.ts";
import { Lister } from "./list.ts";
import { Output } from "./output.ts";
import { stepThrough } from "./step.ts";

// The program takes built-ins from `process.getBuiltinModule`. An `import` of one runs all its lazy
// getters, which slows the start on Bun.

/** Runs the program on the process's arguments, and exits with its status. */
export function run(): void {
  let lister: Lister | undefined;
  const ending = new Ending(() => lister?.stop());
  try {
    // On a runtime that is too old, this says so before anything else can fail.
    defaultAdapter();
  } catch (error) {
    return ending.fail(error);
  }
  process.on("SIGINT", () => ending.interrupt(130));
  process.on("SIGTERM", () => ending.interrupt(143));

  const output = new Output("stdout", ({ code, message }) => {
    if (code === "EPIPE" || code === "ECONNRESET") ending.stop(0);
    else ending.stop(1, `Cannot write the output: ${message}`);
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
  main().then((status) => ending.finish(status), (error) => ending.fail(error));
}
