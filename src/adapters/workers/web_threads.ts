import { BROKEN, type Message, type Post } from "./protocol.ts";
import type { Spawn } from "./thread.ts";

/** The part of the web's `Worker` that is used. Bun adds the last two. */
declare const Worker: new (url: string, options: { type: "module" }) => {
  onmessage: (event: { data: Message }) => void;
  onerror: (event: Event) => void;
  postMessage(request: Post): void;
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
