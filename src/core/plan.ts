import type { Entry } from "../entry.ts";
import type { EntryType, FsAdapter } from "../fs_adapter.ts";
import type { Method } from "./call.ts";
import type { Directory } from "./directory.ts";
import { Fault, show, walkError } from "./errors.ts";
import type { Filters, Visit } from "./filters.ts";
import type { Paths } from "./paths.ts";
import type { Reader } from "./reader.ts";

/** A walk's root and options, checked and with every default filled in. */
export interface Settings {
  readonly fs: FsAdapter;
  /** Whether the walk uses the adapter's synchronous twins. */
  readonly sync: boolean;
  readonly paths: Paths;
  readonly stats: boolean;
  readonly readAhead: boolean;
  readonly stream: boolean;
  readonly maxDepth: number;
  readonly minDepth: number;
  readonly filters: Filters;
  readonly types: readonly EntryType[] | undefined;
  readonly sort: boolean | ((a: Entry, b: Entry) => number);
  readonly order: "pre" | "post" | "any";
  /** Whether the consumer hears when a directory is finished. */
  readonly pops: boolean;
  readonly followSymlinks: boolean;
  readonly sameFileSystem: boolean;
  readonly resumeFrom: unknown;
  /** When the walk was asked for, in milliseconds since the epoch. */
  readonly began: number;
}

export interface Plan extends Settings {
  readonly reader: Reader;
}

/** Whether the adapter has `method` in the form that this walk would call. */
export function offers(plan: Plan, method: Method): boolean {
  return typeof plan.fs[plan.sync ? `${method}Sync` as const : method] === "function";
}

/** Throws unless the adapter has `method`, which `feature` needs. */
export function need(plan: Plan, method: Method, feature: string): void {
  if (offers(plan, method)) return;
  throw new TypeError(
    `Cannot walk ${show(plan.paths.root)}: ${feature} needs an adapter with ` +
      `${method}${plan.sync ? "Sync" : ""}()`,
  );
}

/** What the rules see of `dir`. Their errors go to `faults`. */
export function visit(
  dir: Directory,
  plan: Plan,
  mayHold: Visit["mayHold"],
  faults: Fault[],
): Visit {
  return {
    dir,
    paths: plan.paths,
    offers: (method) => offers(plan, method),
    canRead: (path) => plan.reader.canRead(path),
    mayHold,
    report(action, path, cause) {
      // A file above the root has no path from it. Under the root `.`, only such a one is absolute.
      const inside = dir.prefix ? path.startsWith(dir.prefix) : !plan.paths.isAbsolute(path);
      const relativePath = inside ? plan.paths.relative(path) : "";
      faults.push(
        new Fault(walkError(action, { path, relativePath, depth: dir.depth + 1 }, cause)),
      );
    },
  };
}
