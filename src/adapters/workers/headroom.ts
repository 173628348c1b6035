/**
 * If descriptors run out while a worker starts, Deno and Bun before 1.5 end the process, and Node 20
 * loses one for good.
 */

import { builtin } from "../builtin.ts";
import { Share } from "../crowd.ts";
import { WINDOWS } from "../host.ts";
import { invoke } from "../node_fs/invoke.ts";
import { BROKEN, type Post } from "./protocol.ts";
import type { Spawn, Thread } from "./thread.ts";

/** A worker takes up to 7. The rest is for a runtime that needs more, and for three other workers. */
const WORKER_NEEDS = 13;

/** Takes one descriptor, without blocking. */
export type Take = () => Promise<{ close(): unknown }>;

/** Through callbacks, since `fs.promises` takes 2 ms to load. */
const takeNull: Take = async () => {
  const fs = builtin("node:fs");
  const fd = await invoke<number>(fs, "open", "/dev/null");
  return { close: () => invoke(fs, "close", fd) };
};

/**
 * Makes `spawn` wait until descriptors are shown to be free: its own, and `beside` for calls that go
 * on meanwhile. Without them the worker is `BROKEN`. A runtime does not tell how many are left, so
 * they are taken, and handed back just before the start. Windows has no such check.
 */
export function withHeadroom(spawn: Spawn, take: Take = takeNull, beside = 8): Spawn {
  if (WINDOWS) return spawn;
  return (onMessage) => {
    const early: Post[] = [];
    let thread: Thread | undefined;
    let stopped = false;
    const start = async (): Promise<void> => {
      // One goes ahead, so that if it hangs it holds one of the runtime's threads and not most.
      const first = await take();
      const others = Array.from({ length: WORKER_NEEDS + beside - 1 }, take);
      const taken = await Promise.allSettled([first, ...others]);
      await Promise.all(taken.map((one) => one.status === "fulfilled" && one.value.close()));
      for (const one of taken) if (one.status === "rejected") throw one.reason;
      if (stopped) return;
      thread = spawn(onMessage);
      for (const post of early.splice(0)) thread.post(post);
    };
    // A walk that finds none free meanwhile waits for these, as for another walk's.
    const share = new Share();
    const ticket = share.enter();
    const started = start().catch(() => onMessage(BROKEN))
      .finally(() => share.settle(ticket, undefined, () => {}, thread === undefined));
    return {
      post: (post) => thread ? thread.post(post) : void early.push(post),
      stop: () => (stopped = true, thread ? thread.stop() : started),
      get keep(): Thread["keep"] {
        return thread?.keep;
      },
      stale: () => thread?.stale?.() ?? false,
    };
  };
}
