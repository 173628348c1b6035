/** What a bundler puts in place of detect.ts for a browser, so that no runtime's adapter goes in. */

/** Always throws. */
export function defaultAdapter(): never {
  throw new TypeError(
    "Cannot find a file system in a bundle made for browsers: pass the fs option, such as " +
      "webAdapter(handle), or set the bundler's platform to node",
  );
}
