/** Makes a runtime's errors name a path as it was walked. They are changed in place. */

/**
 * Makes `error`, which is about the path `used`, name it as it was `given`. Only the starts of the
 * two are swapped, since a runtime garbles a name that is not UTF-8. Returns `error`.
 */
export function respell(error: unknown, used: string, given: string): unknown {
  if (typeof error !== "object" || error === null || used === given) return error;
  let shared = 1;
  while (used.at(-shared) === given.at(-shared)) shared++;
  const [from, to] = [used, given].map((path) => path.slice(0, path.length - shared + 1));
  const { path, message, cause } = error as Record<string, unknown>;
  if (typeof path === "string" && path.startsWith(from)) {
    Reflect.set(error, "path", to + path.slice(from.length));
  }
  if (typeof message === "string") {
    const quote = message.includes(`'${from}`) ? "'" : '"';
    reword(error, message, message.replace(quote + from, () => quote + to));
  }
  respell(cause, used, given);
  return error;
}

/** Node's `opendirSync` leaves `path` out of its errors, where its other calls give it. */
export function withPath(error: unknown, path: string): unknown {
  const { message } = Object(error) as Record<string, unknown>;
  if (typeof message === "string" && message.endsWith(", opendir")) {
    Reflect.set(error as object, "path", path);
    reword(error as object, message, `${message} '${path}'`);
  }
  return error;
}

function reword(error: object, message: string, reworded: string): void {
  const { stack } = error as Record<string, unknown>;
  Reflect.set(error, "message", reworded);
  if (typeof stack === "string") {
    Reflect.set(error, "stack", stack.replace(message, () => reworded));
  }
}
