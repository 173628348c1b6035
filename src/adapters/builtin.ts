interface Builtins {
  "node:fs": typeof import("node:fs");
  "node:os": typeof import("node:os");
  "node:path": typeof import("node:path");
  "node:util": typeof import("node:util");
  "node:worker_threads": typeof import("node:worker_threads");
}

/** Loads a built-in module with no static import, so that the main entry loads in a browser. */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  if (typeof process !== "object" || !process.getBuiltinModule) {
    throw new TypeError(
      `Cannot load ${name}: this needs Node 20.19 (not 21 to 22.2), Bun 1.2.6 or Deno 2.8.3, or later`,
    );
  }
  return process.getBuiltinModule(name) as Builtins[Name];
}

/** Whether `version` is older than `other`. */
export function isBefore(version: string, other: string): boolean {
  const rank = (text: string): number =>
    text.split(".", 3).reduce((sum, part) => sum * 1000 + parseInt(part), 0);
  return rank(version) < rank(other);
}

/** Throws unless `version` of the runtime is `least` or later. */
export function requireVersion(runtime: string, version: string, least: string): void {
  if (!isBefore(version, least)) return;
  throw new TypeError(
    `Cannot walk on ${runtime} ${version}: it needs ${runtime} ${least} or later`,
  );
}
