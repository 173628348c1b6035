import { isGone } from "../../core/errors.ts";
import { translate } from "./errors.ts";
import { canMove, type WebDirectoryHandle } from "./handle.ts";

/** Gives the directory that `names` lead to from the top. */
export type Find = (names: readonly string[]) => Promise<WebDirectoryHandle>;

/** How many directories' handles are remembered. */
const MAX_HANDLES = 1024;

/**
 * Finds the directories below a top, which takes a call to the browser for each name. A handle
 * stands for a path, and `top.move()` leaves those below it at their old one. So a call that misses
 * something looks again from the top, and where the top can move, only calls that overlap share
 * what they have found.
 */
export class Directories {
  readonly #top: WebDirectoryHandle;
  #find: Find | undefined = undefined;
  #users = 0;

  constructor(top: WebDirectoryHandle) {
    this.#top = top;
  }

  /** Gives the result of `call`, which may be made twice. */
  async use<T>(call: (find: Find) => Promise<T>): Promise<T> {
    this.#users++;
    try {
      return await call(this.#find ??= finder(this.#top));
    } catch (error) {
      if (!isGone(translate(error))) throw error;
      return await call(this.#find = finder(this.#top));
    } finally {
      if (--this.#users === 0 && canMove(this.#top)) this.#find = undefined;
    }
  }
}

function finder(top: WebDirectoryHandle): Find {
  const known = new Map<string, Promise<WebDirectoryHandle>>();
  return function find(names): Promise<WebDirectoryHandle> {
    if (names.length === 0) return Promise.resolve(top);
    const key = names.join("/");
    let found = known.get(key);
    if (found) return found;
    found = find(names.slice(0, -1)).then((parent) => parent.getDirectoryHandle(names.at(-1)!));
    if (known.size >= MAX_HANDLES) known.delete(known.keys().next().value!);
    known.set(key, found);
    found.catch(() => known.delete(key));
    return found;
  };
}
