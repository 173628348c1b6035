import fc from "fast-check";
import { walk } from "../../mod.ts";
import * as compat from "../../src/compat/std_walk.ts";
import { trees } from "../support/trees.ts";
import * as std from "./std.ts";

const { assertEquals, ensureDir, ensureFile, join, toFileUrl } = std;

// No link leads back into the root, so there is no loop for the original to run around in.
const TREES = trees(
  ["a", "b.ts", "c.js", "d.ts", "é", ".e"],
  fc.constantFrom("", "", "", "", "", ["dir"], ["dir"], ["dir/x.ts"], ["dir/sub"], ["nowhere"]),
);
const OUTSIDE = { dir: { "x.ts": "", sub: { y: "", on: ["far"] } }, far: { "z.js": "" } };

async function build(top, path, tree) {
  await ensureDir(path);
  for (const [name, node] of Object.entries(tree)) {
    if (node === "") await ensureFile(join(path, name));
    else if (Array.isArray(node)) await Deno.symlink(join(top, node[0]), join(path, name));
    else await build(top, join(path, name), node);
  }
}

async function withTree(tree, body) {
  const top = await Deno.realPath(await Deno.makeTempDir());
  const cwd = Deno.cwd();
  try {
    await build(top, top, { ...OUTSIDE, root: tree, linked: ["root"], dangling: ["nowhere"] });
    Deno.chdir(top);
    await body(top);
  } finally {
    Deno.chdir(cwd);
    await Deno.remove(top, { recursive: true });
  }
}

async function outcome(entries) {
  const seen = [];
  try {
    for await (const entry of entries) seen.push({ ...entry });
  } catch (error) {
    seen.push([error.constructor, error.code]);
  }
  return seen;
}

Deno.test("walk gives the entries of @std/fs walk, in the same order", () =>
  fc.assert(
    fc.asyncProperty(TREES, (tree) =>
      withTree(tree, async (top) => {
        const theirs = (await Array.fromAsync(std.walk(top))).map((entry) => [
          entry.path,
          entry.isFile ? "file" : entry.isDirectory ? "dir" : "symlink",
        ]);
        assertEquals((await walk(top).toArray()).map(({ path, type }) => [path, type]), theirs);
      })),
    { seed: 10, numRuns: 100 },
  ));

const PATTERNS = fc.subarray([/\/a$/, /\.ts/g, /sub/, /^root$/, /\/dir\//, /é/], { maxLength: 2 });
const OPTIONS = fc.record({
  maxDepth: fc.constantFrom(-1, 0, 1, 1.5, 2, 3, 4, Infinity, Infinity),
  includeFiles: fc.boolean(),
  includeDirs: fc.boolean(),
  includeSymlinks: fc.boolean(),
  followSymlinks: fc.constantFrom(true, true, false),
  canonicalize: fc.boolean(),
  exts: fc.option(fc.subarray([".ts", "js", ".e"]), { nil: undefined, freq: 2 }),
  match: fc.option(PATTERNS, { nil: undefined, freq: 2 }),
  skip: PATTERNS,
}, { requiredKeys: [] });

Deno.test("compat/std-walk gives the original's entries, order and errors", () =>
  fc.assert(
    fc.asyncProperty(
      TREES,
      fc.array(OPTIONS, { minLength: 8, maxLength: 8 }),
      (tree, optionSets) =>
        withTree(tree, async (top) => {
          const odd = ["./root/", ".", "linked", "dangling", "missing", "dir/x.ts", "far/../root"];
          for (const [index, options] of optionSets.entries()) {
            for (const root of ["root", odd[index] ?? toFileUrl(join(top, "root"))]) {
              const expected = await outcome(std.walk(root, options));
              assertEquals(await outcome(compat.walk(root, options)), expected, `${root}`);
              assertEquals(
                await outcome(compat.walkSync(root, options)),
                await outcome(std.walkSync(root, options)),
              );
            }
          }
        }),
    ),
    { seed: 11, numRuns: 150 },
  ));
