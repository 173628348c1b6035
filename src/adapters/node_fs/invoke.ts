type Callback<T> = (error: unknown, value: T) => void;
type Loose = Record<string, (...args: unknown[]) => unknown>;

/**
 * `callback`, for one call. Node puts some callbacks in a closure that V8 makes in the old
 * generation, so all that one can still reach afterwards stays until a full collection.
 */
export function once<T>(callback: Callback<T> | undefined): Callback<T> {
  return (error, value) => {
    const call = callback;
    callback = undefined;
    call?.(error, value);
  };
}

/** Calls a method that takes a callback, or that ignores it and returns a promise. */
export function invoke<T>(fs: object, method: string, ...args: unknown[]): Promise<T> {
  return new Promise((resolve, reject) => {
    const callback = once<T>((error, value) => error ? reject(error) : resolve(value));
    const result = (fs as Loose)[method](...args, callback);
    (result as Promise<T> | undefined)?.then?.(resolve, reject);
  });
}
