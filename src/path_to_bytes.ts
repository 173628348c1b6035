import { codecs } from "./text/codecs.ts";
import { STRAY_BYTE } from "./text/names.ts";

/**
 * Gives the bytes that the system knows a path by. In a name that is not UTF-8, each stray byte is
 * reported as a lone surrogate from U+DC80 to U+DCFF; this turns those back into bytes.
 *
 * @example
 * ```ts
 * import { pathToBytes } from "@x/dir-walker";
 *
 * console.log(pathToBytes("caf\udce9")); // 99, 97, 102, 233
 * ```
 */
export function pathToBytes(path: string): Uint8Array {
  const encoder = new (codecs().TextEncoder)();
  const bytes = new Uint8Array(path.length * 3);
  let length = 0;
  // Splitting on a capture puts the stray bytes at the odd positions.
  path.split(STRAY_BYTE).forEach((part, index) => {
    if (index % 2 === 1) bytes[length++] = part.charCodeAt(0) - 0xdc00;
    else length += encoder.encodeInto(part, bytes.subarray(length)).written;
  });
  return bytes.slice(0, length);
}
