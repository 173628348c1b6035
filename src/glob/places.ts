import type { Paths } from "../core/paths.ts";
import type { Part } from "../filters/frontier.ts";
import { type PathPattern, plainPart, refusal } from "../filters/pattern.ts";
import { FULL_PATH, relativeDrive } from "../text/windows_paths.ts";

/** A path as its names. The first is its top: empty for `/`, or a drive or a share. */
export type Place = readonly string[];

export const NEEDS_HOME = "needs an absolute cwd, or an adapter with realPath()";

/** Where a search's paths and patterns lie. `..` is taken out as text, as `path.resolve` does. */
export class Places {
  readonly cwd: Place;
  /** Whether it is known where `cwd` is. */
  readonly absolute: boolean;
  readonly #windows: boolean;

  /** With no `home`, the working directory that it starts in, a relative `cwd` is itself the top. */
  constructor(cwd: Paths, home: string | undefined) {
    this.#windows = cwd.windows;
    const from = home === undefined ? undefined : this.#resolve(home, [""]);
    const path = cwd.windows ? cwd.root.replaceAll("\\", "/") : cwd.root;
    this.absolute = from !== undefined || isAbsolute(cwd);
    const drive = driveOf(cwd), rest = path.slice(drive.length) || ".";
    this.cwd = this.absolute
      ? this.#resolve(rest, from ?? [""])
      : [drive + rest.replace(/\/+$/, "")];
  }

  /** The parts of `path`, from the top down. Only those before its first wildcard stay plain. */
  anchor(path: PathPattern, pattern: string): Part[] {
    const [top, used] = this.#topOf(path.absolute, path.parts.map(({ plain }) => plain), pattern);
    const parts = (top ?? this.cwd).map(plainPart);
    for (const part of path.parts.slice(used)) {
      if (part.name !== "..") parts.push(part);
      else if (parts.at(-1)!.plain === undefined) {
        throw refusal(pattern, '".." cannot follow a wildcard');
      } else if (parts.length > 1) parts.pop();
      else if (!this.absolute) throw refusal(pattern, `".." ${NEEDS_HOME}`);
    }
    const wild = parts.findIndex(({ plain }) => plain === undefined);
    const fixed = wild < 0 ? parts.length : wild;
    const inside = this.cwd.every((name, at) => at < fixed && parts[at].test(name));
    // Where case does not matter, it still does on the way to `cwd` or to a base outside it, so
    // that nothing on that way has to be listed.
    const way = inside ? this.cwd : parts.slice(0, wild).map(({ plain }) => plain!);
    return parts.map((part, at) =>
      at < way.length ? plainPart(way[at]) : at < fixed ? part : { ...part, plain: undefined }
    );
  }

  pathOf(place: Place): string {
    const isTop = place.length === 1 && (place[0] === "" || /^.:$|^\/\//.test(place[0]));
    return place.join("/") + (isTop ? "/" : "");
  }

  /** The path from `cwd` to `place`: empty for `cwd` itself, and absolute for another drive. */
  relative(place: Place): string {
    const { cwd } = this;
    let shared = 0;
    while (shared < cwd.length && cwd[shared] === place[shared]) shared++;
    if (shared === 0) return this.pathOf(place);
    return [...cwd.slice(shared).fill(".."), ...place.slice(shared)].join("/");
  }

  #resolve(path: string, from: Place): Place {
    const names = path.split(this.#windows ? /[\\/]/ : "/").filter((name) => !/^\.?$/.test(name));
    const text = this.#windows ? path.replaceAll("\\", "/") : path;
    const [top, used] = this.#topOf(text[0] === "/", names, text, from);
    const place = [...top ?? from];
    for (const name of names.slice(used)) {
      if (name !== "..") place.push(name);
      else if (place.length > 1) place.pop();
    }
    return place;
  }

  /** The top of a path, unless it is relative, and how many of its `names` that takes. */
  #topOf(
    absolute: boolean,
    names: readonly (string | undefined)[],
    text: string,
    from: Place = this.cwd,
  ): [top: Place | undefined, used: number] {
    if (!this.#windows) return [absolute ? [""] : undefined, 0];
    if (text.startsWith("//")) {
      const used = names[0] === "?" && names[1] === "UNC" ? 4 : 2;
      const share = `//${names.slice(0, used).join("/")}`;
      return [[share.toUpperCase() === from[0].toUpperCase() ? from[0] : share], used];
    }
    if (!absolute && /^[a-z]:$/i.test(names[0] ?? "")) return [[names[0]!.toUpperCase()], 1];
    return [absolute ? from.slice(0, 1) : undefined, 0];
  }
}

export function isAbsolute({ root, windows }: Paths): boolean {
  return (windows ? FULL_PATH : /^\//).test(root);
}

export function driveOf({ root, windows }: Paths): string {
  return windows ? relativeDrive(root) : "";
}
