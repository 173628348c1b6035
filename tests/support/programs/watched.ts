// Walks "tree" with stats, and prints which file calls were made on this thread.
import { walk } from "../../../mod.ts";

const api = globalThis.Deno ?? process.getBuiltinModule("node:fs");
const blocking = new Set();
let plainStats = 0;
for (
  const name of Object.keys(api).filter((name) =>
    /^(l?stat|read[dD]ir|open(dir)?)(Sync)?$/.test(name)
  )
) {
  const original = api[name];
  api[name] = (...args) => {
    if (name.endsWith("Sync")) blocking.add(name);
    if (name === "lstat") plainStats++;
    return original(...args);
  };
}

let count = 0;
for await (const _ of walk("tree", { stats: true, readAhead: false })) {
  // Leaves the workers time to start, however busy the machine is.
  if (++count % 100 === 0) await new Promise((resolve) => setTimeout(resolve, 20));
}
const found = { count, blocking: [...blocking], plainStats };
console.log(JSON.stringify(found));
