import type { Entry } from "../entry.ts";
import type { FsAdapter } from "../fs_adapter.ts";
import type { Method } from "./call.ts";
import { show } from "./errors.ts";
import type { Filters } from "./filters.ts";
import type { Paths } from "./paths.ts";

/** A walk's root and options, checked and with every default filled in. */
export interface Plan {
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
  readonly sort: boolean | ((a: Entry, b: Entry) => number);
  readonly order: "pre" | "post" | "any";
  readonly followSymlinks: boolean;
  readonly sameFileSystem: boolean;
  readonly resumeFrom: unknown;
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
