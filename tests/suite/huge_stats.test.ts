import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import process from "node:process";
import { walk, walkSync } from "../../mod.ts";
import { defaultAdapter } from "../../src/adapters/detect.ts";
import { inChild, RIGHTS } from "../support/child.ts";
import { test } from "../support/runtime.ts";
import { FIFO, flush, huge, link, many, nested, sh, withTree } from "../support/trees.ts";
import { FRONT_ENDS } from "../support/walks.ts";
import { ACCESSES, BLOCKING, scouted, slowClock, threads, whileReady } from "../support/workers.ts";

/** Each file has a size of its own, so that a stat which slips to a neighbour shows. */
const sized = (count) =>
  Object.fromEntries(Object.keys(huge(count)).map((name, at) => [name, "x".repeat(at)]));

const line = ({ relativePath, code, type, stat }) =>
  JSON.stringify([relativePath, code ?? type, stat && { ...stat, atimeMs: 0 }]);

async function linesOf(frontEnd, root, options) {
  const lines = [];
  await frontEnd(root, { stats: true, ...options }, (entry) => lines.push(line(entry)));
  return options.sort ? lines : lines.sort();
}

const plainly = (root, options = {}) =>
  linesOf(FRONT_ENDS.walkSync, root, { ...options, fs: { ...defaultAdapter() } });

/** On a busy machine a walk could end before its worker is ready, or find that one's calls slow. */
async function byWorker(root, options, harness) {
  const { fs, pool } = scouted(threads(BLOCKING, slowClock(0)), { first: 0, ...harness });
  return await whileReady(pool, () => linesOf(FRONT_ENDS.walk, root, { ...options, fs }));
}

test("a huge directory gives the stats that plain calls do, whatever is in it", () => {
  const odd = { "y\u00e9": "1", "y\ufffd": "22", yd: { f: "" }, yp: FIFO, yl: link("yd") };
  const big = { ...sized(3500), ...odd, yx: link("nowhere"), yup: link("..") };
  return withTree({ big }, async (root) => {
    sh(`printf 333 >"$(printf 'y\\351')"; mkdir "$(printf 'z\\377')"`, `${root}/big`);
    flush(root);
    for (const options of [{}, { sort: true }, { followSymlinks: true }]) {
      const expected = await plainly(root, options);
      assert.ok(expected.length > 3510);
      for (const [name, frontEnd] of Object.entries(FRONT_ENDS)) {
        assert.deepEqual(await linesOf(frontEnd, root, options), expected, name);
      }
    }
  });
});

test("a huge working directory gives the sizes that find does", () =>
  withTree(sized(3500), async (root) => {
    const body = async ({ walk, walkSync }, root) => {
      process.chdir(root);
      const options = { stats: true, type: "file" };
      return [await walk(".", options).toArray(), walkSync(".", options).toArray()].map((all) =>
        all.map(({ path, stat }) => `${path.slice(150)} ${stat.size}`).sort()
      );
    };
    const found = sh("find . -type f -printf '%P %s\\n' | cut -c151-", root).trim().split("\n");
    for (const deno of RIGHTS) {
      assert.deepEqual(await inChild(body, [root], { deno }), [found.sort(), found]);
    }
  }));

test("workers stat a huge directory in a few trips, and a name that is gone is left out", async () => {
  for (const access of ACCESSES) {
    await withTree({ ...many(300, () => ({})), z: sized(5000) }, async (root) => {
      flush(root);
      const options = { sort: true, readAhead: false };
      const all = await plainly(root, options);
      const trips = [];
      const onRequest = (text) => {
        if (!text.startsWith("pack")) return text;
        const name = text.split("/").at(-4);
        if (trips.push(name) === 2) rmSync(`${root}/z/${name}`);
        return text;
      };
      const lines = await byWorker(root, options, { access, onRequest });
      assert.deepEqual(lines, all.filter((line) => !line.includes(`/${trips[1]}"`)));
      assert.equal(lines.length, all.length - 1);
      assert.ok(trips.length <= 6, `${trips.length} trips`);
    });
  }
});

test("a huge directory is whole where a worker refuses it, or cannot open it", () =>
  withTree({ ...many(300, () => ({})), z: sized(2500) }, async (root) => {
    flush(root);
    const options = { sort: true, readAhead: false };
    const expected = await plainly(root, options);
    for (const access of ACCESSES) {
      for (const [from, to] of [[/\0\d+:\d+\0/, "\u00000:0\0"], ["/z/\0", "/none/\0"]]) {
        let spoiled = 0;
        const onRequest = (text) =>
          text.startsWith("pack") ? (spoiled++, text.replace(from, to)) : text;
        assert.deepEqual(await byWorker(root, options, { access, onRequest }), expected);
        assert.ok(spoiled > 0);
      }
    }
  }));

test("a name in a huge directory that is too long for a path is an error", () =>
  withTree(nested(15, {}, {}, "d".repeat(255)), async (root) => {
    const deep = root + `/${"d".repeat(255)}`.repeat(15);
    const last = "e".repeat(4095 - 151 - deep.length - 1);
    sh(
      `mkdir ${last}; cd ${last}; seq -f %0150g 2500 | xargs touch; touch ${"f".repeat(151)}`,
      deep,
    );
    for (const list of [walk, walkSync]) {
      const errors = [];
      const onError = ({ code, path }) => errors.push([code, path.length]);
      const entries = await list(root, { stats: true, type: "file", sort: true, onError })
        .toArray();
      assert.deepEqual([entries.length, errors], [2500, [["ENAMETOOLONG", 4096]]]);
    }
  }));
