type Callback<T> = (error: unknown, value?: T) => void;
type Loose = Record<string, (...args: unknown[]) => unknown>;

/** Calls a method that takes a callback, or that ignores it and returns a promise. */
export function invoke<T>(fs: object, method: string, ...args: unknown[]): Promise<T> {
  return new Promise((resolve, reject) => {
    const callback: Callback<T> = (error, value) => error ? reject(error) : resolve(value!);
    const result = (fs as Loose)[method](...args, callback);
    (result as Promise<T> | undefined)?.then?.(resolve, reject);
  });
}
