import type { Entry, Progress } from "./entry.ts";
import type { WalkError } from "./walk_error.ts";

/** How a walk ended: the `detail` of `end`, and the value of `done`. */
export interface WalkSummary extends Progress {
  /** False if the walk was cut short by `end()`, an abort or an unhandled error. */
  complete: boolean;
}

/** The events of a `DirWalker`, by type. */
export interface DirWalkerEventMap<E extends Entry = Entry> {
  /** A regular file. */
  file: CustomEvent<E> & { readonly type: "file" };
  /** A directory, before it is opened. `preventDefault()` leaves it unopened. */
  dir: CustomEvent<E> & { readonly type: "dir" };
  /** A directory is finished. There is one for each `dir`, unless the walk is ended first. */
  pop: CustomEvent<E> & { readonly type: "pop" };
  /** A link, device, FIFO or socket. */
  other: CustomEvent<E> & { readonly type: "other" };
  /** Something could not be read. With a listener the walk goes on; with none it ends. */
  error: CustomEvent<WalkError> & { readonly type: "error" };
  /** The walk is over. It comes exactly once, and last. */
  end: CustomEvent<WalkSummary> & { readonly type: "end" };
}

/** Any event of a `DirWalker`. Its `type` tells which. */
export type DirWalkerEvent<E extends Entry = Entry> = DirWalkerEventMap<
  E
>[keyof DirWalkerEventMap];
