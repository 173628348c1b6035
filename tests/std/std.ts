// Everything that this suite takes from JSR, so that one `deno cache` tells whether it can run.
export { assertEquals } from "@std/assert";
export { ensureDir, ensureFile, walk, walkSync } from "@std/fs";
export { join, toFileUrl } from "@std/path";
