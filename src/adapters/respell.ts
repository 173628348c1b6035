/**
 * Makes a runtime's `error` about the path `used` name it as it was `given`, in place. Only the
 * starts of the two are swapped, since a runtime garbles a name that is not UTF-8. Returns `error`.
 */
export function respell(error: unknown, used: string, given: string): unknown {
  if (typeof error !== "object" || error === null || used === given) return error;
  let shared = 1;
  while (used.at(-shared) === given.at(-shared)) shared++;
  const [from, to] = [used, given].map((path) => path.slice(0, path.length - shared + 1));
  const { path, message, stack, cause } = error as Record<string, unknown>;
  if (typeof path === "string" && path.startsWith(from)) {
    Reflect.set(error, "path", to + path.slice(from.length));
  }
  if (typeof message === "string") {
    const quote = message.includes(`'${from}`) ? "'" : '"';
    const reworded = message.replace(quote + from, () => quote + to);
    Reflect.set(error, "message", reworded);
    if (typeof stack === "string") {
      Reflect.set(error, "stack", stack.replace(message, () => reworded));
    }
  }
  respell(cause, used, given);
  return error;
}
