type Codecs = Pick<typeof import("node:util"), "TextDecoder" | "TextEncoder">;

/** The text classes. A test environment such as jsdom hides the global ones. */
export function codecs(): Codecs {
  return (typeof TextDecoder === "function"
    ? globalThis
    : process.getBuiltinModule("node:util")) as Codecs;
}
