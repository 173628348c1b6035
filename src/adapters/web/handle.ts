/** A `FileSystemDirectoryHandle`, as far as a type can say so without the DOM library. */
export interface WebDirectoryHandle {
  /** Always `"directory"`. */
  readonly kind: "directory";
  /** As on `FileSystemDirectoryHandle`. */
  getDirectoryHandle(name: string): Promise<WebDirectoryHandle>;
  /** As on `FileSystemDirectoryHandle`. */
  getFileHandle(name: string): Promise<{ getFile(): Promise<File> }>;
}

/** What a listing gives. */
export interface Child {
  readonly name: string;
  readonly kind: "file" | "directory";
}

/** Some versions of the DOM library leave `values()` out of the type. */
export function childrenOf(directory: WebDirectoryHandle): AsyncIterableIterator<Child> {
  return (directory as unknown as { values(): AsyncIterableIterator<Child> }).values();
}

/** Whether `directory` has `move()`, after which it stands for another path. */
export function canMove(directory: WebDirectoryHandle): boolean {
  return "move" in directory;
}
