/**
 * `value`, as a small integer if it is one. Stats share a shape, and once one has had a count as a
 * double, V8 keeps that field in an object of its own for them all.
 */
export function unboxed<T>(value: T): T {
  return typeof value === "number" && (value | 0) === value ? (value | 0) as T : value;
}
