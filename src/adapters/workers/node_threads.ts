import { builtin } from "../builtin.ts";
import { BROKEN } from "./protocol.ts";
import type { Spawn } from "./thread.ts";

/** The text of a `node:` worker's port. */
export const NODE_PORT = 'process.getBuiltinModule("node:worker_threads").parentPort';

export function nodeThreads(program: () => string): Spawn {
  return (onMessage) => {
    const { Worker } = builtin("node:worker_threads");
    // The program's own flags and preloads are not for this worker.
    const worker = new Worker(program(), {
      eval: true,
      execArgv: [],
      env: {},
      // It keeps nothing between messages, so a large nursery would only add to the RSS.
      resourceLimits: { maxYoungGenerationSizeMb: 3 },
    });
    const onDeath = (): void => onMessage(BROKEN);
    worker.on("message", onMessage).on("error", onDeath).on("exit", onDeath);
    return {
      post: (request) => worker.postMessage(request),
      stop: () => worker.terminate(),
      keep: (alive) => alive ? worker.ref() : worker.unref(),
    };
  };
}
