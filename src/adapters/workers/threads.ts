import { builtin } from "../builtin.ts";
import { BROKEN, type Message, type Request } from "./protocol.ts";

/** A running worker. */
export interface Thread {
  post(request: Request): void;
  stop(): unknown;
  /** Says whether it keeps the process alive. A runtime without this stops it when it need not. */
  keep?(alive: boolean): void;
}

/** Starts a worker. If it dies, its last message is `BROKEN`. */
export type Spawn = (onMessage: (message: Message) => void) => Thread;

/** The part of the web's `Worker` that is used. Bun adds the last two. */
declare const Worker: new (url: string, options: { type: "module" }) => {
  onmessage: (event: { data: Message }) => void;
  onerror: (event: Event) => void;
  postMessage(request: Request): void;
  terminate(): void;
  ref?(): void;
  unref?(): void;
};

/** For Deno and Bun, where a web worker starts several times faster than a `node:` one. */
export function webThreads(program: () => string): Spawn {
  let url: string | undefined;
  return (onMessage) => {
    url ??= URL.createObjectURL(new Blob([program()], { type: "text/javascript" }));
    const worker = new Worker(url, { type: "module" });
    worker.onmessage = ({ data }) => onMessage(data);
    worker.onerror = (event) => {
      event.preventDefault();
      onMessage(BROKEN);
    };
    return {
      post: (request) => worker.postMessage(request),
      stop: () => worker.terminate(),
      keep: worker.unref && ((alive) => alive ? worker.ref!() : worker.unref!()),
    };
  };
}

let cores: number | undefined;

/** The most workers to run. Past four, the walk's own thread is the limit. */
export function threadCount(): number {
  const { navigator } = globalThis as { navigator?: { hardwareConcurrency: number } };
  cores ??= navigator?.hardwareConcurrency ?? builtin("node:os").availableParallelism();
  return Math.min(4, cores);
}
