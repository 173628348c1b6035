/** Listings that are not short in silence, as Firefox's and WebKit's own can be. */

import { PosixError } from "../../core/errors.ts";
import type { DirEntry, Listing } from "../../fs_adapter.ts";
import { streamOfEach } from "../streams.ts";
import { canMove, type Child, childrenOf, type WebDirectoryHandle } from "./handle.ts";

interface PrivateRoot extends WebDirectoryHandle {
  resolve(below: WebDirectoryHandle): Promise<string[] | null>;
}

/** The part of `navigator` that is used. */
interface Browser {
  userAgent?: string;
  storage?: { getDirectory(): Promise<PrivateRoot> };
}

/** How many entries Firefox fetches at a time. */
const PAGE = 1024;

/** How often a directory is read before its changes are given up on. */
const MAX_READS = 5;

const browser = (): Browser | undefined => (globalThis as { navigator?: Browser }).navigator;

/** Chromium's listings need no check. Of the browsers, it alone cannot move a directory. */
const isSound = (directory: WebDirectoryHandle): boolean => !canMove(directory);

/** Lists `directory`. A failure that comes after the result goes through `translate`. */
export async function list(
  directory: WebDirectoryHandle,
  translate: (error: unknown) => unknown,
): Promise<Listing> {
  if (isSound(directory)) return await streamOfEach(childrenOf(directory), entryOf, translate);
  if (browser()?.userAgent?.includes("Gecko/")) return await readPages(directory);
  const entries = await read(directory);
  await checkPresent(directory);
  return entries;
}

/**
 * Fails if `directory` has gone. WebKit lists such a one as empty, and takes its going for the end
 * of a listing, so the only way to know is to look it up from the top of the private file system.
 */
export async function checkPresent(directory: WebDirectoryHandle): Promise<void> {
  if (isSound(directory)) return;
  let root: PrivateRoot;
  let names: string[] | null;
  try {
    root = await browser()!.storage!.getDirectory();
    names = await root.resolve(directory);
  } catch {
    return; // The handle is not the browser's own.
  }
  let at: WebDirectoryHandle = root;
  for (const name of names ?? []) at = await at.getDirectoryHandle(name);
}

/**
 * Firefox finds a page by counting entries, so each that is removed from an earlier page hides one
 * that stays. A read was whole if the next finds all its full pages unchanged.
 */
async function readPages(directory: WebDirectoryHandle): Promise<Listing> {
  let last = await read(directory);
  const reads: DirEntry[][] = [];
  while (last.length >= PAGE) {
    if (reads.push(last) === MAX_READS) return unsettled(reads.flat());
    const next = await read(directory);
    const counted = last.slice(0, last.length - last.length % PAGE);
    if (counted.every(({ name }, at) => name === next[at]?.name)) break;
    last = next;
  }
  return last;
}

/** Gives each name in `entries` once, and then an error. */
async function* unsettled(entries: DirEntry[]): AsyncIterable<DirEntry[]> {
  yield [...new Map(entries.map((entry) => [entry.name, entry])).values()];
  throw new PosixError("EBUSY", "it kept changing while it was read");
}

async function read(directory: WebDirectoryHandle): Promise<DirEntry[]> {
  const entries: DirEntry[] = [];
  for await (const child of childrenOf(directory)) entries.push(entryOf(child));
  return entries;
}

function entryOf({ name, kind }: Child): DirEntry {
  return { name, type: kind === "file" ? "file" : "dir" };
}
