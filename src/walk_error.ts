/** A part of the tree that could not be read. */
export class WalkError extends Error {
  /** Always `"WalkError"`. */
  override readonly name: string = "WalkError";
  /** The POSIX code, such as `EACCES`. It is the same on every runtime. */
  readonly code: string;
  /** Where the walk failed. */
  readonly path: string;
  /** The path from the root, as on an entry. Empty for the root, and for a file above it. */
  readonly relativePath: string;
  /** The depth of `path` below the root. */
  readonly depth: number;

  /** Makes an error from its message and fields. `cause` is the adapter's own error. */
  constructor(
    message: string,
    fields: { code: string; path: string; relativePath?: string; depth: number; cause?: unknown },
  ) {
    super(message, { cause: fields.cause });
    this.code = fields.code;
    this.path = fields.path;
    this.relativePath = fields.relativePath ?? "";
    this.depth = fields.depth;
  }
}
