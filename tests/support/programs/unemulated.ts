// Prints which of the globals that Deno loads from Node's emulation are looked at, on any thread,
// by loading the package and walking a root in each way.
function trap(report) {
  for (const name of ["process", "Buffer", "setTimeout", "setInterval", "setImmediate"]) {
    const { get, value } = Object.getOwnPropertyDescriptor(globalThis, name);
    Object.defineProperty(globalThis, name, { get: () => (report(name), get ? get() : value) });
  }
}

const touched = new Set();
let workers = 0;
trap((name) => touched.add(name));
globalThis.Blob = class extends Blob {
  constructor(parts, options) {
    super([`(${trap})((name) => postMessage({ name }));`, ...parts], options);
  }
};
globalThis.Worker = class extends Worker {
  constructor(...args) {
    super(...args);
    workers++;
    this.addEventListener("message", (event) => {
      if (!event.data?.name) return;
      touched.add(`${event.data.name} in a worker`);
      event.stopImmediatePropagation();
    });
  }
};

const [way, root] = Deno.args;
const { DirWalker, walk, walkSync } = await import("../../../mod.ts");
const { globFiles } = await import("../../../src/glob/mod.ts");
const gitignore = { global: Deno.permissions.querySync({ name: "env" }).state === "granted" };
const WAYS = {
  walk: async () => (await walk(root).toArray()).length,
  walkSync: () => walkSync(root).toArray().length,
  DirWalker: () => new DirWalker(root).done.then(({ files, dirs }) => files + dirs),
  globFiles: async () => (await globFiles("**", { cwd: root, gitignore })).length,
};
console.log(JSON.stringify({ count: await WAYS[way](), touched: [...touched], workers }));
