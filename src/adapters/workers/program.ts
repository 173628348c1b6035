/** What runs inside a worker, under the rules in protocol.ts. */

import { HUGE_DIRECTORY_BYTES } from "../../core/directory.ts";
import { NO_NAME } from "../../text/windows_names.ts";
import { type Back, openHatch } from "./hatch.ts";
import { makePace, RUN_MS } from "./pace.ts";
import { portableScout } from "./portable_scout.ts";
import { BROKEN, IDLE, makeRows, type Message, READY, REFUSED } from "./protocol.ts";
import { type Post, type Request, ROW, type Scout, SLOW } from "./protocol.ts";

/** A worker that has had no work for one whole such period says so, once. */
export const IDLE_MS = 240;

interface Port {
  postMessage(message: Message, transfer?: unknown[]): void;
  addEventListener(type: "message", listener: (event: { data: Post }) => void): void;
  /** Node's own way, which spares it loading its web classes. */
  on?(type: "message", listener: (post: Post) => void): void;
}

/** Stands alone. `makers` has a function that makes the scout for each kind of access. */
function serve(
  port: Port,
  makers: Record<string, () => Scout | undefined>,
  open: typeof openHatch,
  [ready, idle, refused]: Message[],
  idleMs: number,
  slow: string,
): void {
  const scouts: Record<string, Scout | undefined> = {};
  let verified = "";
  let worked = true;
  let watching = false;
  let hatch: Back | undefined;
  let gate: Int32Array | undefined;
  let turn = 0;
  const server = {
    receive(post: Post): void {
      if (typeof post !== "string") {
        return void (post.byteLength === 4 ? gate = new Int32Array(post) : hatch = open(post));
      }
      for (let request: Request | undefined = post; request; request = hatch?.next()) {
        const withdrawn = gate && turn !== Atomics.compareExchange(gate, 0, turn, turn + 1);
        if (gate) turn = turn + 1 | 0;
        const answer = withdrawn ? refused : server.answer(request);
        worked = true;
        if (hatch?.hand(answer)) continue;
        if (typeof answer === "object") port.postMessage(answer, [answer[1]!.buffer]);
        else port.postMessage(answer);
      }
      if (!watching) server.watch();
    },
    answer(request: Request): Message {
      const [op, access, root, identity, flag, quota, ...targets] = request.split("\0");
      try {
        const scout = (scouts[access] ??= makers[access]())!;
        if (op === "open") return `${scout.libc!.open(scout.libc!.setPath(root))}`;
        if (op === "read") return scout.libc!.read(+root, +identity);
        const claim = access + identity + root;
        if (claim !== verified) {
          scout.pace.begin();
          if (scout.identify(root) !== identity) return refused;
        }
        verified = claim;
        if (op === "list") scout.pace.begin();
        else scout.pace.beginStats(op === "stat" && quota === "1");
        if (op === "stat") { for (const path of targets) scout.stat(path, flag === "1"); }
        if (op === "pack") scout.statIn(targets[0], targets[1]);
        if (op !== "list") return [scout.pace.slow ? slow : "", scout.rows.take()];
        const paths: string[] = [], levels: number[] = [];
        for (let i = 0; i < targets.length; i += 2) {
          levels.push(+targets[i]), paths.push(targets[i + 1]);
        }
        let text = scout.list(paths, levels, +quota, flag === "1");
        if (scout.pace.slow) text = slow + text;
        return flag === "1" ? [text, scout.rows.take()] : text;
      } catch {
        scouts[access] = undefined;
        return refused;
      }
    },
    // The clock is the worker's, because a test may have faked the program's.
    watch(): void {
      watching = worked;
      if (!watching) return port.postMessage(idle);
      worked = false;
      // Deno's timers would take each worker 7 ms to load.
      if ("Deno" in globalThis) AbortSignal.timeout(idleMs).onabort = server.watch;
      else setTimeout(server.watch, idleMs);
    },
  };
  if (port.on) port.on("message", server.receive);
  else port.addEventListener("message", ({ data }) => server.receive(data));
  server.watch();
  port.postMessage(ready);
}

/** The source text of a call of `fn`, whose arguments are source text too. */
export function callText(fn: (...args: never[]) => unknown, ...args: unknown[]): string {
  return `(${fn})(${args.join(",")})`;
}

/** The text that makes a scout's rows. */
export function rowsText(): string {
  return callText(makeRows, ROW);
}

/** The text that makes a scout's pace. */
export function paceText(): string {
  return callText(makePace, RUN_MS, RUN_MS);
}

/** The text of a scout over `calls`, which is the text of a runtime's blocking calls. */
export function portableText(calls: string, windows: boolean): string {
  const noName = windows ? NO_NAME : "undefined";
  return callText(portableScout, calls, rowsText(), paceText(), noName, HUGE_DIRECTORY_BYTES);
}

/**
 * A worker's whole program, from the text of its port and of its scouts. A tool that has rewritten
 * the functions, as for coverage, makes it fail at once, and that must pass quietly.
 */
export function programText(port: string, portable: string, libc = "undefined"): string {
  const makers = `{portable:()=>${portable},libc:()=>${libc}}`;
  const messages = `[${[READY, IDLE, REFUSED]}]`;
  const start = callText(serve, port, makers, openHatch, messages, IDLE_MS, `"${SLOW}"`);
  return `try{${start}}catch{${port}.postMessage(${BROKEN})}`;
}
