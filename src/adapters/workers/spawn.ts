import { builtin } from "../shared/builtin.ts";
import { programText, type Reply, type Request } from "./program.ts";

/** A running worker. */
export interface Thread {
  post(request: Request): void;
  stop(): unknown;
}

/** Starts a worker. Its first message is `null`, which says that it is ready. */
export type Spawn = (onMessage: (reply: Reply | null) => void, onDeath: () => void) => Thread;

/** The part of the web's `Worker` that is used. */
declare const Worker: new (url: string, options: { type: "module" }) => {
  onmessage: (event: { data: Reply | null }) => void;
  onerror: (event: Event) => void;
  postMessage(request: Request): void;
  terminate(): void;
};

/** For Deno and Bun, where a web worker starts several times faster than a `node:` one. */
export function webThreads(calls: () => string): Spawn {
  let url: string | undefined;
  return (onMessage, onDeath) => {
    url ??= URL.createObjectURL(
      new Blob([programText("self", calls())], { type: "text/javascript" }),
    );
    const worker = new Worker(url, { type: "module" });
    worker.onmessage = ({ data }) => onMessage(data);
    worker.onerror = (event) => {
      event.preventDefault();
      onDeath();
    };
    return { post: (request) => worker.postMessage(request), stop: () => worker.terminate() };
  };
}

export function nodeThreads(calls: () => string): Spawn {
  return (onMessage, onDeath) => {
    const { Worker } = builtin("node:worker_threads");
    const port = 'process.getBuiltinModule("node:worker_threads").parentPort';
    // The program's own flags and preloads are not for this worker.
    const worker = new Worker(programText(port, calls()), {
      eval: true,
      execArgv: [],
      env: {},
      // It keeps nothing between messages, so a large nursery would only add to the RSS.
      resourceLimits: { maxYoungGenerationSizeMb: 3 },
    });
    worker.on("message", onMessage).on("error", onDeath).on("exit", onDeath);
    return { post: (request) => worker.postMessage(request), stop: () => worker.terminate() };
  };
}

let cores: number | undefined;

/** The most workers to run. Past four, the walk's own thread is the limit. */
export function threadCount(): number {
  const { navigator } = globalThis as { navigator?: { hardwareConcurrency: number } };
  cores ??= navigator?.hardwareConcurrency ?? builtin("node:os").availableParallelism();
  return Math.min(4, cores);
}
