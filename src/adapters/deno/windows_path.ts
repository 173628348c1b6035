/**
 * Node and Bun put `\\?\` before a path on Windows, and Deno does not. So `a.` would be read as its
 * neighbour `a`, and `nul` as a device.
 */

import { PosixError } from "../../core/errors.ts";
import { DEVICE, TRIMMED } from "../../text/windows_names.ts";
import { builtin } from "../builtin.ts";
import { WINDOWS } from "../host.ts";
import { hasAllRights } from "./blocking.ts";

/** The paths that have to go through {@linkcode literal}, if there are any on this system. */
export const MISREAD: RegExp | undefined = WINDOWS
  ? new RegExp(`${TRIMMED.source}|${DEVICE.source}`, "i")
  : undefined;

/** A form of `path` in which Deno takes its names as they are spelled, as far as it has one. */
export function literal(path: string, canRead: (path: string) => boolean): string {
  const { basename, toNamespacedPath } = builtin("node:path").win32;
  // With any permission lacking, Deno itself trims the last name.
  if (TRIMMED.test(basename(path)) && !hasAllRights()) {
    const reason = "its name ends in a dot or a space, so Deno reaches it only with --allow-all";
    throw new PosixError("EINVAL", reason);
  }
  const long = toNamespacedPath(path);
  return canRead(long) ? long : path;
}
