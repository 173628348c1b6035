/** The names from the top down to `path`, in a file system with no links whose top is `.` and `/`. */
export function segmentsOf(path: string): string[] {
  const names: string[] = [];
  for (const name of path.split("/")) {
    if (name === "..") names.pop();
    else if (name !== "" && name !== ".") names.push(name);
  }
  return names;
}
