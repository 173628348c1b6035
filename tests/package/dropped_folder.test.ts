// The web adapter on a folder of the real disk, as a person gives one to a page.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { inBrowser, NO_BROWSER, onlyVersion } from "../support/browser.ts";
import { CANNOT_DROP, lines, test } from "../support/runtime.ts";
import { bytes, FIFO, files, link, many, nested, sh, withTree } from "../support/trees.ts";

const REASON = NO_BROWSER || CANNOT_DROP;

/** Runs `body` on a folder named `top` that holds `tree`. */
const withFolder = (tree, body) => withTree({ top: tree }, (root) => body(`${root}/top`));

/** Runs in the page. Gives the entries and errors of a sorted walk. */
async function walkIt() {
  const { walk } = await import("/mod.js");
  const { webAdapter } = await import("/src/adapters/web.js");
  const errors = [];
  const onError = ({ message }) => errors.push(message);
  const fs = webAdapter(await dropped);
  return { entries: await walk(".", { fs, sort: true, stats: true, onError }).toArray(), errors };
}

test(
  "a dropped folder has find's paths, sizes and times, with more handles than are kept",
  () =>
    withFolder(
      { ".git": { "é ü": "hello" }, wide: many(1100, () => ({ f: "x" })) },
      async (folder) => {
        sh("find . -type f -exec touch -d @1234567890.125 {} +", folder);
        const { entries, errors } = await inBrowser(walkIt, { folder });
        const found = sh("find . -type d -printf '%P/\\n' -o -printf '%P %s %T@\\n'", folder);
        const given = entries.map(({ relativePath, type, stat }) =>
          type === "dir"
            ? `${relativePath}/`
            : `${relativePath} ${stat.size} ${(stat.mtimeMs / 1000).toFixed(10)}`
        );
        assert.deepEqual(given.sort(), lines(found).sort());
        assert.deepEqual(errors, []);
      },
    ),
  REASON,
);

test(
  "an unreadable directory in it is EACCES, and a name that is not UTF-8 is an error",
  () =>
    withFolder({ locked: { f: "" }, odd: files(["a", "z"]) }, async (folder) => {
      writeFileSync(bytes(`${folder}/odd/caf\udce9`), "");
      sh("chmod 0 locked", folder);
      const { entries, errors } = await inBrowser(walkIt, { folder });
      assert.deepEqual(entries.map(({ path }) => path), [".", "locked", "odd", "odd/a", "odd/z"]);
      assert.deepEqual(errors, [
        'Cannot read directory "locked": permission denied (EACCES)',
        'Cannot read directory "odd": the adapter gave "" as a name (EINVAL)',
      ]);
    }),
  REASON,
);

test("what Chromium hides in it is what the manual says", () => {
  const tree = {
    ...files(["a.lnk", "a.url", "desktop.ini", "CON", "a?", "a:b", "a\\b", "dot.", "space "]),
    ...{ f: "", fifo: FIFO, link: link("f"), linked: link("long"), unsearchable: { f: "" } },
    long: {},
  };
  return withFolder(tree, async (folder) => {
    sh(`chmod 444 unsearchable; mkdir -p long/${`${"n".repeat(200)}/`.repeat(25)}`, folder);
    const { entries, errors } = await inBrowser(walkIt, { folder });
    const below = entries.filter(({ path }) => path.startsWith("long/"));
    assert.equal(below.length, Math.floor((4095 - `${folder}/long`.length) / 201));
    assert.deepEqual(
      entries.filter((entry) => !below.includes(entry)).map(({ type, path }) => `${type} ${path}`),
      ["dir .", "file f", "file fifo", "dir long", "dir unsearchable"],
    );
    assert.deepEqual(errors, []);
  });
}, REASON || onlyVersion(156));

test(
  "losing the folder in mid-walk is an error, and losing what is in it is none",
  () =>
    withFolder({ a: nested(2), b: nested(2), c: nested(2) }, async (folder) => {
      const changes = ["mv top away", "mv top away; touch top", "rm -r top", "rm -r top/*"];
      const outcomes = await inBrowser(async (changes) => {
        const { walk } = await import("/mod.js");
        const { webAdapter } = await import("/src/adapters/web.js");
        const outcomes = [];
        await sh("cp -r top spare");
        for (const change of changes) {
          const errors = [];
          const onError = ({ path, code }) => errors.push(`${path} ${code}`);
          const fs = webAdapter(await dropped);
          for await (const { path } of walk(".", { fs, sort: true, readAhead: false, onError })) {
            if (path === "b") await sh(change);
          }
          outcomes.push(errors);
          await sh("rm -rf top away; cp -r spare top");
        }
        return outcomes;
      }, { folder, arg: changes });
      assert.deepEqual(outcomes, [...Array(3).fill(["b ENOENT", "c ENOENT"]), []]);
    }),
  REASON,
);

test(
  "the folder is listed again only when its check needs that",
  () =>
    withFolder({ d: many(50), f: "" }, async (folder) => {
      const counts = await inBrowser(async () => {
        const { walk } = await import("/mod.js");
        const { webAdapter } = await import("/src/adapters/web.js");
        const handle = await dropped;
        const { values } = handle;
        let listings = 0;
        handle.values = () => (listings++, values.call(handle));
        const fs = webAdapter(handle);
        await walk(".", { fs, stats: true }).toArray();
        const counts = [listings];
        for (let i = 0; i < 20; i++) await fs.stat("missing").catch(() => fs.stat("."));
        counts.push(listings);
        // The child that has vouched for the folder goes with it.
        await sh("mv top away");
        return [...counts, await fs.stat(".").catch(({ code }) => code)];
      }, { folder });
      assert.deepEqual(counts, [1, 2, "ENOENT"]);
    }),
  REASON,
);
