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

/** Methods that return a promise and refuse a callback, as `stat` of `fs/promises` in Node 26. */
const refusers = new WeakSet<object>();

/** Calls a method that takes a callback, or that returns a promise. */
export function invoke<T>(fs: object, method: string, ...args: unknown[]): Promise<T> {
  const owner = fs as Loose;
  return new Promise((resolve, reject) => {
    if (refusers.has(owner[method])) return resolve(owner[method](...args) as Promise<T>);
    const callback = once<T>((error, value) => error ? reject(error) : resolve(value));
    const result = owner[method](...args, callback) as Promise<T> | undefined;
    result?.then?.(resolve, (error) => {
      const { code, message } = Object(error) as NodeJS.ErrnoException;
      if (code !== "ERR_INVALID_ARG_TYPE" || !/function/.test(message)) return reject(error);
      refusers.add(owner[method]);
      resolve(invoke(fs, method, ...args));
    });
  });
}
