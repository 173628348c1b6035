/** `probe.ts WHAT ROOT [ARGUMENT]`: one measurement that needs a fresh process. Prints JSON. */

import { lstatSync, promises, readdirSync, readFileSync } from "node:fs";
import process from "node:process";
import { promisify } from "node:util";
import { DirWalker, type FsAdapter, openDir, walk } from "../mod.ts";
import { defaultAdapter } from "../src/adapters/detect.ts";
import { memoryAdapter, type MemoryTree } from "../src/adapters/memory.ts";
import Reader from "../src/compat/native_readdir.ts";
import { CONTENDERS, type Name } from "./contenders.ts";

const [what, root, argument] = process.argv.slice(2);
const MB = 2 ** 20;
const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

async function timed(action: () => unknown): Promise<number> {
  const began = performance.now();
  await action();
  return performance.now() - began;
}

function liveHeap(): number {
  const { Bun, gc } = globalThis as { Bun?: { gc(sync: boolean): number }; gc?: () => void };
  if (Bun) return Bun.gc(true);
  gc!();
  return process.memoryUsage().heapUsed;
}

/** Each way to read one directory. `seen` is called for each of its entries. */
const READERS: Record<string, (seen: () => void) => unknown> = {
  async readdir(seen) {
    // Deno's own call is several times faster than its `node:fs`.
    const deno = (globalThis as { Deno?: { readDirSync(path: string): Iterable<unknown> } }).Deno;
    const entries = deno?.readDirSync(root) ??
      await promises.readdir(root, { withFileTypes: true });
    for (const _ of entries) seen();
  },
  async openDir(seen) {
    for await (const _ of await openDir(root)) seen();
  },
  async walk(seen) {
    for await (const _ of walk(root, { minDepth: 1 })) seen();
  },
  async "stats: true"(seen) {
    for await (const _ of walk(root, { minDepth: 1, stats: true })) seen();
  },
  lstatSync(seen) {
    for (const name of readdirSync(root)) if (lstatSync(`${root}/${name}`).isFile()) seen();
  },
  DirWalker(seen) {
    const walker = new DirWalker(root);
    walker.addEventListener("file", seen);
    return walker.done;
  },
  async "native-readdir"(seen) {
    const reader = new Reader(root);
    const read = promisify(reader.read).bind(reader);
    await promisify(reader.open).call(reader);
    for (let name; (name = await read()) !== null;) if (name !== "." && name !== "..") seen();
    await promisify(reader.close).call(reader);
  },
};

const PROBES: Record<string, () => Promise<Record<string, number>>> = {
  async directory() {
    const began = performance.now();
    let firstMs = 0;
    let count = 0;
    await READERS[argument](() => {
      if (count++ === 0) firstMs = performance.now() - began;
    });
    const ms = performance.now() - began;
    // `resourceUsage()` would include the parent's peak, which survives exec.
    const peak = /VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))![1];
    return { firstMs, ms, count, rssMb: Number(peak) / 1024 };
  },

  async scale() {
    let count = 0;
    const run = await CONTENDERS["for await walk()"]();
    // A cold compiler would slow the small tree most, and so flatter the ratio.
    for (let warmed = 0; warmed < 500_000;) warmed += count = await run(root);
    const ms = await timed(() => run(root));
    let heap = 0;
    let seen = 0;
    const every = Math.ceil(count / 20);
    for await (const _ of walk(root)) if (++seen % every === 0) heap = Math.max(heap, liveHeap());
    return { ms, count, heapMb: heap / MB };
  },

  async stall() {
    const inner = defaultAdapter();
    let listed = 0;
    const readDir: FsAdapter["readDir"] = async (path, options) => {
      const listing = await inner.readDir(path, options);
      listed += Array.isArray(listing) ? listing.length : 0;
      return listing;
    };
    const entries = walk(root, { fs: { ...inner, readDir } });
    for (let i = 0; i < 1000; i++) await entries.next();
    await sleep(1000);
    await entries.return();
    return { ahead: listed - 1000 };
  },

  async hold() {
    const run = await CONTENDERS[argument as Name]();
    let last = performance.now();
    let ms = 0;
    const timer = setInterval(() => {
      ms = Math.max(ms, performance.now() - last);
      last = performance.now();
    }, 1);
    await run(root);
    await sleep(2);
    clearInterval(timer);
    return { ms };
  },

  async waiting() {
    const withLimit = (concurrency: number): Promise<number> =>
      timed(() => {
        const walker = new DirWalker(root, { concurrency });
        walker.addEventListener("file", () => sleep(5));
        return walker.done;
      });
    return { one: await withLimit(1), many: await withLimit(32) };
  },

  async latency() {
    const tree = (depth: number): MemoryTree =>
      Object.fromEntries([..."0123456789"].map((name) => [name, depth > 0 ? tree(depth - 1) : ""]));
    const memory = memoryAdapter(tree(3));
    const fs: FsAdapter = {
      readDir: (path) => sleep(5).then(() => memory.readDir(path)),
      stat: (path) => sleep(5).then(() => memory.stat(path)),
    };
    return {
      without: await timed(() => walk(".", { fs, readAhead: false }).toArray()),
      with: await timed(() => walk(".", { fs }).toArray()),
    };
  },
};

console.log(JSON.stringify(await PROBES[what]()));
