/** Functions of `node:path` that keep stray bytes. Bun's own put U+FFFD for each. */

import { STRAY_BYTE } from "../text/names.ts";
import { builtin } from "./builtin.ts";

type PathFunction = (...paths: string[]) => string;

const STRAY_BYTES = new RegExp(STRAY_BYTE, "g");

/** No path holds a NUL, so one can stand before the byte while the runtime works on it. */
function exact(name: "basename" | "join" | "normalize" | "resolve"): PathFunction {
  let call: PathFunction | undefined;
  return (...paths) => {
    call ??= builtin("node:path")[name] as PathFunction;
    if (paths.every((path) => typeof path !== "string" || path.isWellFormed())) {
      return call(...paths);
    }
    const hidden = paths.map((path) => path.replace(STRAY_BYTES, (byte) => `\0${moved(byte, -1)}`));
    return call(...hidden).replace(/\0([^])/g, (_, byte) => moved(byte, 1));
  };
}

function moved(byte: string, direction: number): string {
  return String.fromCharCode(byte.charCodeAt(0) + direction * 0xdc00);
}

export const basename: PathFunction = exact("basename");
export const join: PathFunction = exact("join");
export const normalize: PathFunction = exact("normalize");
export const resolve: PathFunction = exact("resolve");
