/**
 * Without every permission, Deno takes `..` out of a path as text, so `link/..` would be the link's
 * directory and not its target's parent. This finds the place that the system would.
 */

/** A question about a path: whether it is a link that may be looked at, or its real path. */
export type Question = readonly [ask: "isLink" | "realPath", path: string];

/** Whether a name in `path` is followed by `..`. */
export function hasDotDot(path: string): boolean {
  return path.includes("/..") && /[^/.][^]*\/\.\.(\/|$)|\.\.\.[^]*\/\.\.(\/|$)/.test(path);
}

/** `path`, with each link that comes before a `..` replaced by its real path. */
export function* withoutLinks(path: string): Generator<Question, string, unknown> {
  const done: string[] = [];
  for (const name of path.split("/")) {
    const last = done.at(-1);
    if (name === "." && done.length > 0) continue;
    if (name === "" && done.length > 0) continue;
    if (name !== ".." || last === undefined || last === ".." || last === ".") done.push(name);
    else if (last !== "") {
      const before = done.join("/");
      if (yield ["isLink", before]) {
        done.splice(
          0,
          Infinity,
          ...((yield ["realPath", before]) as string).replace(/\/$/, "").split("/"),
        );
      }
      if (done.at(-1) !== "") done.pop();
    }
  }
  return done.length === 0 ? "." : done.join("/") || "/";
}
