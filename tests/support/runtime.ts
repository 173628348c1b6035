import { spawn, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import process from "node:process";
import { test as nodeTest } from "node:test";
import { fileURLToPath } from "node:url";

export const RUNTIME = "Deno" in globalThis ? "deno" : "Bun" in globalThis ? "bun" : "node";

const BUILT = import.meta.url.endsWith(".js");

/** The checkout. */
export const ROOT = fileURLToPath(new URL(BUILT ? "../../.." : "../..", import.meta.url));

/** The file that this run loads for a source path, which is compiled for Node 20. */
export const source = (path) => BUILT ? `${ROOT}.build/${path.replace(/ts$/, "js")}` : ROOT + path;

/** The command that runs a script on this runtime. */
export const command = (denoFlags = ["-A"]) =>
  RUNTIME === "deno" ? [process.execPath, "run", "--quiet", ...denoFlags] : [process.execPath];

/** The commands of the pinned runtimes that are installed. All of them run TypeScript. */
export const PINNED = Object.fromEntries(
  Object.entries({
    deno: [`${ROOT}node_modules/deno/deno`, "run", "--quiet", "-A"],
    bun: [`${ROOT}node_modules/bun/bin/bun.exe`],
    node: [`${ROOT}node_modules/node/bin/node`],
  }).filter(([, [binary]]) => spawnSync(binary, ["--version"]).status === 0),
);

export const IS_ROOT = process.getuid() === 0;

export const has = (program) => spawnSync("sh", ["-c", `command -v ${program}`]).status === 0;

/** A test that is skipped, with the reason in its name, when `reason` is a string. */
export function test(name, body, reason = undefined, timeout = 120_000) {
  if (reason) nodeTest(`${name} [skipped: ${reason}]`, { skip: true }, () => {});
  else nodeTest(name, { timeout }, () => body());
}

export const only = (...runtimes) => !runtimes.includes(RUNTIME) && `for ${runtimes.join(" and ")}`;

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export const turn = () => new Promise((resolve) => setImmediate(resolve));

/** Waits until `condition` holds. The test's own timeout bounds it. */
export async function until(condition) {
  for (let waited = 0; !condition(); waited += 5) {
    if (waited > 30_000) throw new Error(`Never came true: ${condition}`);
    await sleep(5);
  }
}

/** Starts a program. `done` resolves with its status and output once it has exited by itself. */
export function start([program, ...args], options = {}) {
  const child = spawn(program, args, { stdio: ["ignore", "pipe", "pipe"], ...options });
  const timer = setTimeout(() => child.kill("SIGKILL"), options.limit ?? 60_000);
  const chunks = [];
  let stderr = "";
  if (!options.unread) child.stdout?.on("data", (chunk) => chunks.push(chunk));
  child.stderr?.on("data", (chunk) => stderr += chunk);
  const text = () => Buffer.concat(chunks).toString();
  const done = new Promise((resolve, reject) => {
    child.on("error", reject).on(options.unread ? "exit" : "close", (status, signal) => {
      clearTimeout(timer);
      resolve({ status: status ?? signal, stdout: text(), bytes: Buffer.concat(chunks), stderr });
    });
  });
  return { child, done, text };
}

export const run = (argv, options = {}) => start(argv, options).done;

/** The command for one of the programs in tests/support/programs. */
export function program(name, denoFlags = undefined) {
  const path = source(`tests/support/programs/${name}.ts`);
  if (!existsSync(path)) throw new Error(`No program ${path}`);
  return [...command(denoFlags), path];
}

/** Goes before a command, so that root keeps its files and loses its power to pass over their modes. */
export const POWERLESS = IS_ROOT ? ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] : [];

/** `argv` as a user who is not root or, if only root can reach the checkout, with root's powers off. */
export function unprivileged(argv) {
  if (!IS_ROOT) return argv;
  const nobody = ["--reuid=65534", "--regid=65534", "--clear-groups"];
  const reach = ["sh", "-c", 'test -r "$0" && test -x "$1"', `${ROOT}mod.ts`, process.execPath];
  const reachable = spawnSync("setpriv", [...nobody, ...reach]).status === 0;
  return [...reachable ? ["setpriv", ...nobody] : POWERLESS, ...argv];
}

export const CANNOT_DROP = IS_ROOT && !has("setpriv") && "needs setpriv, to give up root's powers";

export const lines = (text) => text.split("\n").filter((line) => line !== "");
