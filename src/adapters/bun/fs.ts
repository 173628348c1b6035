/** Bun's `node:fs`, with the faults of its older versions mended. */

import type { Stats } from "node:fs";
import { builtin } from "../builtin.ts";
import { WINDOWS } from "../host.ts";
import { BYTES } from "../node_fs/values.ts";
import { isPatched } from "./patches.ts";
import { before } from "./version.ts";

type Fs = typeof import("node:fs");
type Path = string | Buffer;
type Method = (path: Path, ...rest: unknown[]) => unknown;
type Callback<T> = (error: unknown, result?: T) => void;

/** Linux takes a path only if it has fewer bytes than this. */
const PATH_MAX = 4096;

/** The calls that an adapter gives a path to, apart from `realpath`. */
const CALLS = ["open", "opendir", "readdir", "stat", "lstat", "readFile"];

const LATIN1 = { encoding: "latin1" } as const;

/** `fs` is `node:fs`, or the namespace that an import of it gives. */
export function bunFs(fs: Fs = builtin("node:fs")): Fs {
  return !WINDOWS && before("1.4.5") ? mend(fs) : fs;
}

function mend(fs: Fs): Fs {
  const calls = fs as unknown as Record<string, Method>;
  const realpath = (path: Path, options: typeof BYTES, done: Callback<Buffer>): void => {
    const [start, rest] = atLastClimb(path);
    if (rest === undefined) return fs.realpath.native(safe(path), options, done);
    realpath(start, BYTES, (error, real) => {
      try {
        if (error) throw error;
        fs.realpath.native(safe(Buffer.concat([real!, rest])), options, done);
      } catch (reason) {
        done(reason);
      }
    });
  };
  const realpathSync = (path: Path, options: typeof BYTES): Buffer => {
    const [start, rest] = atLastClimb(path);
    const whole = rest === undefined ? path : Buffer.concat([realpathSync(start, BYTES), rest]);
    return fs.realpathSync.native(safe(whole), options);
  };
  const own: Record<string, unknown> = { realpath, realpathSync };
  for (const name of CALLS.flatMap((name) => [name, `${name}Sync`])) {
    own[name] = (path: Path, ...rest: unknown[]) => calls[name](safe(path), ...rest);
  }
  if (process.platform === "linux" && before("1.3.0")) {
    for (const name of ["stat", "lstat"]) {
      own[name] = mounting(own[name] as Method);
      own[`${name}Sync`] = mountingSync(own[`${name}Sync`] as Method);
    }
  }
  if (before("1.3.14")) {
    own.readdir = throughText(own.readdir as Method);
    own.readdirSync = throughTextSync(own.readdirSync as Method);
    // A `Dir` is no more than a `readdir` there, and would crash in the same way.
    own.opendir = own.opendirSync = undefined;
  }
  return Object.setPrototypeOf(own, fs);
}

/** A listing of bytes that fails part of the way through crashes Bun. One of Latin-1 does not. */
function throughText(readdir: Method): Method {
  return (path, options, done) => {
    if (!mayCrash(options)) return readdir(path, options, done);
    return readdir(
      path,
      LATIN1,
      (error: unknown, names?: string[]) =>
        (done as Callback<Buffer[]>)(error, names?.map(bytesOf)),
    );
  };
}

function throughTextSync(readdir: Method): Method {
  return (path, options) =>
    mayCrash(options) ? (readdir(path, LATIN1) as string[]).map(bytesOf) : readdir(path, options);
}

/** A patch may ignore the encoding, and its text would then be taken for bytes. */
function mayCrash(options: unknown): boolean {
  return Object(options).encoding === BYTES.encoding && !isPatched("readdir");
}

function bytesOf(name: string): Buffer {
  return Buffer.from(name, LATIN1.encoding);
}

/** A stat that is no `statx` sees what is mounted on first use only if its path ends in a slash. */
function mounting(stat: Method): Method {
  return (path, done) =>
    stat(path, (error: unknown, first?: Stats) => {
      const finish = (_?: unknown, second?: Stats): unknown =>
        (done as Callback<Stats>)(error, second ?? first);
      return first?.isDirectory() ? stat(slashed(path), finish) : finish();
    });
}

function mountingSync(stat: Method): Method {
  return (path) => {
    const first = stat(path) as Stats;
    try {
      return first.isDirectory() ? stat(slashed(path)) : first;
    } catch {
      return first;
    }
  };
}

function slashed(path: Path): Path {
  return typeof path === "string" ? `${path}/` : Buffer.concat([path, Buffer.from("/")]);
}

/** A path that is one byte too long crashes Bun or gives `ENOENT`. A longer one is refused. */
function safe(path: Path): Path {
  return path.length < PATH_MAX / 3 || Buffer.byteLength(path) !== PATH_MAX ? path : slashed(path);
}

/** Bun takes `..` out as text, which is right only once the links before it are resolved. */
function atLastClimb(path: Path): [start: Buffer, rest: Buffer | undefined] {
  const bytes = Buffer.from(path);
  const at = `${bytes.toString("latin1")}/`.lastIndexOf("/../");
  return at > 0 ? [bytes.subarray(0, at), bytes.subarray(at)] : [bytes, undefined];
}
