import { defaultAdapter } from "../adapters/detect.ts";
import { explain } from "../core/errors.ts";
import { parseCommand } from "./args.ts";
import { Ending } from "./ending.ts";
import { HELP, VERSION } from "./help.ts";
import { Lister } from "./list.ts";
import { Output } from "./output.ts";
import { Stepper } from "./step.ts";

// The program takes built-ins from `process.getBuiltinModule`. An `import` of one runs all its lazy
// getters, which slows the start on Bun.

/** Runs the program on the process's arguments, and exits with its status. */
export function run(): void {
  let work: Lister | Stepper | undefined;
  const ending = new Ending(() => work?.stop());
  try {
    // On a runtime that is too old, this says so before anything else can fail.
    defaultAdapter();
  } catch (error) {
    return ending.fail(error);
  }
  process.on("SIGINT", () => ending.interrupt("SIGINT"));
  process.on("SIGTERM", () => ending.interrupt("SIGTERM"));

  const output = new Output("stdout", (error) => {
    if (error.code === "EPIPE" || error.code === "ECONNRESET") ending.stop(0);
    else ending.stop(1, `Cannot write the output: ${explain(error)}`);
  });
  const main = async (): Promise<number> => {
    const command = await parseCommand(process.argv.slice(2));
    if (command.action === "list") work = new Lister(command, output);
    if (command.action === "step") work = new Stepper(command, () => ending.interrupt("SIGINT"));
    if (work !== undefined) return await work.run() > 0 ? 1 : 0;
    output.add(command.action === "help" ? HELP : `dir-walker ${VERSION}\n`);
    await output.flush();
    return 0;
  };
  main().then((status) => ending.finish(status), (error) => ending.fail(error));
}
