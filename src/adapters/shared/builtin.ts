interface Builtins {
  "node:fs": typeof import("node:fs");
  "node:os": typeof import("node:os");
  "node:util": typeof import("node:util");
  "node:worker_threads": typeof import("node:worker_threads");
}

/** Loads a built-in module with no static import, so that the main entry loads in a browser. */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  if (typeof process !== "object" || !process.getBuiltinModule) {
    throw new TypeError(`Cannot load ${name}: this needs Node 20.19 or later, Bun or Deno`);
  }
  return process.getBuiltinModule(name) as Builtins[Name];
}
