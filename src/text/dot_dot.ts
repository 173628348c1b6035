/** Whether a name in `path` is followed by `..`. */
export function hasDotDot(path: string): boolean {
  return path.includes("/..") && /[^/.][^]*\/\.\.(\/|$)|\.\.\.[^]*\/\.\.(\/|$)/.test(path);
}
