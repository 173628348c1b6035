import { WINDOWS } from "../adapters/host.ts";
import { show } from "../core/errors.ts";

/**
 * A pattern that matches the path `text` and nothing else, also as a choice inside braces. On
 * Windows it turns `\` into `/`.
 *
 * @example
 * ```ts
 * import { escapePath, globFiles } from "@x/dir-walker/glob";
 *
 * console.log(await globFiles(`${escapePath("app/[id] (old)")}/*.ts`));
 * ```
 */
export function escapePath(text: string): string {
  if (typeof text !== "string") {
    throw new TypeError(`Cannot escape ${show(text)}: it must be a string`);
  }
  const path = WINDOWS ? text.replaceAll("\\", "/") : text;
  return path.replace(/[\\()[\]{}*?|,]|^!|[!+@](?=\()/g, "\\$&");
}
