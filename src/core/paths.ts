import { isUrl, show } from "./errors.ts";
import { bytesToPath } from "../text/names.ts";
import { DEVICE, NO_NAME } from "../text/windows_names.ts";
import { pathToBytes } from "../path_to_bytes.ts";

/** How paths under one root are written. Nothing here normalises: a root stays as it was given. */
export class Paths {
  readonly root: string;
  readonly separator: string;
  readonly windows: boolean;
  /** What comes before the name in the path of each of the root's children. */
  readonly rootPrefix: string;

  /** Throws a `TypeError`, whose message starts with `action`, if `root` cannot be a path. */
  constructor(root: unknown, separator: string | undefined, action: string) {
    this.windows = separator === "\\";
    const path = isUrl(root) && root.protocol === "file:" ? this.#fromUrl(root) : root;
    if (typeof path !== "string" || path === "" || path.includes("\0")) {
      throw new TypeError(
        `${action}: the path must be a file: URL or a non-empty string with no NUL, ` +
          `received ${show(root)}`,
      );
    }
    this.root = path;
    const forward = path.includes("/") && !path.includes("\\");
    this.separator = this.windows && !forward ? "\\" : "/";
    // `C:` is a drive's working directory: a separator would turn it into the drive's top.
    const open = this.windows ? /[\\/]$|^[a-z]:$/i.test(path) : path.endsWith("/");
    this.rootPrefix = path === "." ? "" : open ? path : path + this.separator;
  }

  /** The root's last segment, or the whole root where it has none, as with `/`. */
  get rootName(): string {
    return this.root.split(this.windows ? /[\\/]/ : "/").findLast((part) => part !== "") ??
      this.root;
  }

  /** The `relativePath` of `path`, which is below the root. */
  relative(path: string): string {
    const rest = path.slice(this.rootPrefix.length);
    return this.separator === "/" ? rest : rest.replaceAll(this.separator, "/");
  }

  /** Whether `path` does not go on from the directory that it is read in. */
  isAbsolute(path: string): boolean {
    return (this.windows ? /^([\\/]|[a-z]:)/i : /^\//).test(path);
  }

  /** Whether appending `name` to a directory's path is sure to give a child of that directory. */
  isName(name: unknown): name is string {
    if (typeof name !== "string" || name.includes("/")) return false;
    // Windows drops trailing dots and spaces, and reads a colon as a drive or a stream.
    if (this.windows) return !NO_NAME.test(name);
    return name.length > 2 || (name !== "" && name !== "." && name !== "..");
  }

  /** Whether the system may refuse `name`, and say of it only that it is not there. */
  isInvalid(name: string): boolean {
    // deno-lint-ignore no-control-regex
    return this.windows && (/[\0-\x1f"*<>?|]|[. ]$/.test(name) || DEVICE.test(name));
  }

  #fromUrl(url: URL): string | undefined {
    if (/%2f/i.test(url.pathname) || (this.windows ? /%5c/i.test(url.pathname) : url.host)) return;
    const escaped = url.pathname.replace(/%([0-9a-f]{2})/gi, (_, hex: string) => {
      const byte = parseInt(hex, 16);
      return String.fromCharCode(byte < 0x80 ? byte : 0xdc00 + byte);
    });
    const path = bytesToPath(pathToBytes(escaped));
    if (!this.windows) return path;
    return (url.host ? `//${url.host}${path}` : path.replace(/^\/(?=[a-z]:)/i, ""))
      .replaceAll("/", "\\");
  }
}
