/** The part of the `Deno` namespace that is used, so that the npm build needs no Deno types. */

/** Deno makes these as hash tables, so each field that is read costs some 100 ns. */
export interface DenoDirEntry {
  name: string;
  isFile: boolean;
  isDirectory: boolean;
  isSymlink: boolean;
}

export type FileInfo =
  & Record<"isFile" | "isDirectory" | "isSymlink", boolean>
  & Record<"isFifo" | "isSocket" | "isBlockDevice" | "isCharDevice", boolean | null>
  & Record<"mtime" | "atime" | "ctime" | "birthtime", Date | null>
  & Record<"mode" | "uid" | "gid" | "nlink" | "ino" | "rdev" | "blksize" | "blocks", number | null>
  & Record<"size" | "dev", number>;

export interface DenoApi {
  build: { os: string; arch: string };
  version: { deno: string };
  permissions: {
    querySync(descriptor: { name: string; path?: string }): { state: string; partial: boolean };
  };
  open(path: string): Promise<{ close(): void }>;
  readDir(path: string): AsyncIterable<DenoDirEntry>;
  readDirSync(path: string): Iterable<DenoDirEntry>;
  stat(path: string): Promise<FileInfo>;
  statSync(path: string): FileInfo;
  lstat(path: string): Promise<FileInfo>;
  lstatSync(path: string): FileInfo;
  readFile(path: string): Promise<Uint8Array>;
  readFileSync(path: string): Uint8Array;
  realPath(path: string): Promise<string>;
  realPathSync(path: string): string;
  dlopen(
    library: string,
    symbols: Record<string, { parameters: string[]; result: string }>,
  ): { symbols: Record<string, (...args: number[]) => number>; close(): void };
  UnsafePointer: {
    of(bytes: Uint8Array): unknown;
    value(pointer: unknown): bigint;
    create(address: bigint): unknown;
  };
  UnsafePointerView: new (pointer: unknown) => { getInt32(): number };
}
