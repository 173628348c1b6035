import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import nodeFs, { mkdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { openDir, pathToBytes, walk, walkSync } from "../../mod.ts";
import { nodeAdapter } from "../../src/adapters/node/mod.ts";
import { bytesToPath } from "../../src/text/names.ts";
import { visible } from "../../src/cli/style.ts";
import OldWalker from "../../src/compat/dir_walker.ts";
import { walkSync as stdWalkSync } from "../../src/compat/std_walk.ts";
import { compareNames } from "../../src/core/order.ts";
import { inChild, RIGHTS } from "../support/child.ts";
import { cli } from "../support/cli.ts";
import { openPaths } from "../support/descriptors.ts";
import { NO_LOOP } from "../support/mounts.ts";
import { CANNOT_DROP, only, RUNTIME, test, unprivileged } from "../support/runtime.ts";
import { bytes, FIFO, huge, link, many, sh, wide, withTree, write } from "../support/trees.ts";
import { everyWay, pathsOf } from "../support/walks.ts";

const MAKE_LATIN1 =
  `n=$(printf 'caf\\351'); mkdir "$n"; echo hi >"$n/in"; touch "$(printf 'f\\377')"`;

test("bytes at the edges of UTF-8 stay characters just where they are valid", () => {
  const strict = new TextDecoder("utf-8", { fatal: true });
  for (const lead of [0xc1, 0xc2, 0xdf, 0xe0, 0xed, 0xef, 0xf0, 0xf4, 0xf5]) {
    for (const second of [0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0]) {
      const sequence = [lead, second, 0x80, 0x80].slice(0, lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4);
      let expected;
      try {
        expected = strict.decode(Uint8Array.from(sequence));
      } catch {
        expected = String.fromCharCode(
          ...sequence.map((byte) => byte < 0x80 ? byte : 0xdc00 + byte),
        );
      }
      assert.equal(bytesToPath(Uint8Array.of(...sequence, 0xff)), `${expected}\udcff`);
    }
  }
});

test("any bytes survive as a path, and sort as bytes", () => {
  const edges = [
    0x41,
    0x80,
    0x9f,
    0xa0,
    0xbb,
    0xbd,
    0xbf,
    0xc0,
    0xc3,
    0xe0,
    0xed,
    0xef,
    0xf0,
    0xf4,
  ];
  const names = fc.array(fc.constantFrom(...edges), { maxLength: 7 }).map((a) =>
    Uint8Array.from(a)
  );
  fc.assert(
    fc.property(names, names, (a, b) => {
      assert.deepEqual(pathToBytes(bytesToPath(a)), a);
      assert.equal(Math.sign(compareNames(bytesToPath(a), bytesToPath(b))), Buffer.compare(a, b));
    }),
    { seed: 4, numRuns: 5000 },
  );
  assert.equal(bytesToPath(Buffer.from("\ufeffé\u{10080}\ufffd")), "\ufeffé\u{10080}\ufffd");
});

test("any character in a name comes back unchanged, before and after workers start", async () => {
  const ascii = Array.from({ length: 127 }, (_, i) => String.fromCharCode(i + 1));
  const names = [
    ...ascii.filter((char) => char !== "/" && char !== "."),
    ...["\ufeffbom", "\ufffd", "e\u0301", "é", "😀", "...", "..a", "null", "x".repeat(255)],
  ];
  const odd = Object.fromEntries(names.map((name) => [name, { [name]: name }]));
  await withTree({ a: odd, ...wide(), z: { z: { z: odd } } }, async (root) => {
    const expected = await everyWay(root);
    assert.deepEqual(await everyWay(root, { stats: true }), expected);
    const files = await walk(root, { include: (e) => e.type === "file" && !/^n\d/.test(e.name) })
      .toArray();
    assert.deepEqual(files.map(({ name }) => name).sort(), [...names, ...names].sort());
    for (const { path, name } of files) assert.deepEqual(readFileSync(path), bytes(name));
  }, "memory");
});

test(
  "a name that is not UTF-8 is lossless, and such a directory is entered",
  () =>
    withTree({ ...wide(), z: { "caf\ufffd": "" } }, async (root) => {
      sh(MAKE_LATIN1, `${root}/z`);
      const expected = ["dir caf\udce9", "file caf\udce9/in", "file caf\ufffd", "file f\udcff"];
      for (const stats of [false, true]) {
        assert.deepEqual(await everyWay(`${root}/z`, { stats }), ["dir .", ...expected]);
        const late = (await everyWay(root, { stats })).slice(-4);
        assert.deepEqual(late, expected.map((line) => line.replace(" ", " z/")));
      }
      assert.equal(readFileSync(bytes(`${root}/z/caf\udce9/in`), "utf8"), "hi\n");
      assert.deepEqual(await everyWay(`${root}/z/caf\udce9`, { followSymlinks: true }), [
        "dir .",
        "file in",
      ]);
      for await (const { name } of await openDir(`${root}/z/caf\udce9`)) assert.equal(name, "in");
    }),
  only("node", "bun"),
);

test(
  "a name that is not UTF-8 needs no stat, so one that fails does not hide it",
  () =>
    withTree({ ...wide(), z: { "caf\ufffd": "" } }, async (root) => {
      sh(`${MAKE_LATIN1}; chmod 444 .`, `${root}/z`);
      const body = async ({ everyWay }, root) => (await everyWay(root)).slice(-4);
      for (const [start, z] of [[root, "z/"], [`${root}/z`, ""]]) {
        assert.deepEqual(await inChild(body, [start], { wrap: unprivileged }), [
          `dir ${z}caf\udce9`,
          `EACCES ${z}caf\udce9`,
          `file ${z}caf\ufffd`,
          `file ${z}f\udcff`,
        ]);
      }
    }, "memory"),
  only("node", "bun") || CANNOT_DROP,
);

test(
  "a name that Deno cannot reach is an error, never a vanished entry",
  () =>
    withTree({ ...wide(), z: { "caf\ufffd": "" } }, async (root) => {
      sh(MAKE_LATIN1, `${root}/z`);
      const expected = ["file z/caf\ufffd", "EILSEQ z/caf\ufffd\udcff", "EILSEQ z/f\ufffd"];
      for (const stats of [false, true]) {
        assert.deepEqual(
          (await everyWay(root, { stats })).slice(-3),
          expected,
        );
      }
      for (const fs of [nodeAdapter(), nodeAdapter(nodeFs)]) {
        assert.deepEqual(
          (await everyWay(`${root}/z`, { fs })).slice(1),
          expected.map((line) => line.replace("z/", "")),
        );
      }
      await assert.rejects(walk(root).toArray(), /not UTF-8, so Deno cannot reach it/);
    }, "memory"),
  only("deno"),
);

/** `caf\udce9` beside the directory that its name would be taken for, were the byte lost. */
const withTwins = (body) =>
  withTree({ "caf\ufffd": { other: "" } }, (root) => (sh(MAKE_LATIN1, root), body(root)));

test(
  "with any rights, Deno does not take a name that it cannot reach for another",
  () =>
    withTwins(async (cwd) => {
      // Deep in a wide tree, a worker is the one to meet them.
      write(`${cwd}/tree`, { ...wide(), z: { "caf\ufffd": { other: "" } } });
      sh(MAKE_LATIN1, `${cwd}/tree/z`);
      const body = async ({ everyWay, openDir }) => [
        (await everyWay("tree")).slice(-4),
        await everyWay("caf\udce9"),
        await openDir("caf\udce9").catch(({ code }) => code),
      ];
      for (const deno of RIGHTS) {
        assert.deepEqual(await inChild(body, [], { cwd, deno }), [
          [
            "dir z/caf\ufffd",
            "file z/caf\ufffd/other",
            "EILSEQ z/caf\ufffd\udcff",
            "EILSEQ z/f\ufffd",
          ],
          ["EILSEQ ."],
          "EILSEQ",
        ]);
      }
    }),
  only("deno"),
);

test("a working directory whose name is not UTF-8 is not taken for another", () =>
  withTwins(async (cwd) => {
    const wrap = (argv) => ["sh", "-c", `cd "$(printf 'caf\\351')" && exec "$@"`, "sh", ...argv];
    const walked = await inChild(({ everyWay }) => everyWay("."), [], { cwd, wrap });
    assert.deepEqual(walked, ["dir .", "file in"]);
    if (RUNTIME === "deno") return;
    assert.deepEqual(await inChild(({ globFiles }) => globFiles("*"), [], { cwd, wrap }), ["in"]);
    const [shell, ...args] = wrap([...cli(["-A"]), "-a"]);
    const printed = execFileSync(shell, args, { cwd });
    assert.equal(bytesToPath(printed), `${cwd}/caf\udce9\n${cwd}/caf\udce9/in\n`);
  }));

test("the drop-in layers keep every byte of a name", () =>
  withTwins(async (root) => {
    const below = ["caf\udce9", "caf\udce9/in", "caf\ufffd", "caf\ufffd/other", "f\udcff"];
    const expected = [root, ...below.map((path) => `${root}/${path}`)];
    const paths = [];
    const note = (path) => paths.push(path);
    await once(new OldWalker(root).on("dir", note).on("file", note), "end");
    assert.deepEqual(paths.sort(), expected);
    sh(`ln -s "$(printf 'caf\\351')" to`, root);
    for (const start of [`${root}/caf\udce9`, `${root}/caf\udce9/../caf\udce9/`]) {
      const [{ name }, { path }] = stdWalkSync(start);
      assert.deepEqual([name, path], ["caf\udce9", expected[2]]);
    }
    const followed = [...stdWalkSync(root, { followSymlinks: true, match: [/\/in$/] })];
    assert.deepEqual(followed.map(({ path }) => path), [expected[2], expected[2]]);
  }), only("node", "bun"));

const mountImage = (root, features) =>
  sh(`mkfs.ext4 -q -N 10000 -O ${features} image 32M; mount -o loop image mnt`, root);

test("a real file system that answers DT_UNKNOWN gives the same results", () =>
  withTree({
    tree: { d: { é: "" }, l: link("d"), p: FIFO, big: huge(), w: wide(), "lost+found": {} },
    mnt: {},
  }, async (root) => {
    sh(MAKE_LATIN1, `${root}/tree/d`);
    mountImage(root, "^filetype");
    try {
      // The kernel fills a huge directory many times as fast as `mkfs.ext4 -d` does.
      // To mount it anew would fail while the namespace of another test holds a copy of this mount.
      sh("cp -a tree/. mnt; mount -o remount,ro mnt", root);
      assert.deepEqual(await everyWay(`${root}/mnt`), await everyWay(`${root}/tree`));
      const listed = [];
      for await (const { name, type } of await openDir(`${root}/mnt`)) listed.push(name + type);
      assert.deepEqual(listed.sort(), [
        "bigdir",
        "ddir",
        "lost+founddir",
        "lsymlink",
        "pfifo",
        "wdir",
      ]);
    } finally {
      sh("umount mnt", root);
    }
  }, "memory"), NO_LOOP);

/** A huge directory, with names that are not ASCII all through it. */
const oddHuge = () => ({
  ...huge(),
  ...many(50, () => "", "\u00e9\u{1f332}"),
  ...many(50, () => ({}), "\ufeff\ufffd"),
});

async function expectFindsNames(dir) {
  const found = execFileSync("find", [dir, "-mindepth", "1", "-printf", "%y%f\\0"]);
  const expected = found.toString("latin1").split("\0").slice(0, -1).sort();
  const streamed = [];
  for await (const entry of await openDir(dir)) streamed.push(entry);
  const options = { minDepth: 1 };
  for (
    const entries of [streamed, await walk(dir, options).toArray(), [...walkSync(dir, options)]]
  ) {
    const lines = entries.map(({ type, name }) => type[0] + bytes(name).toString("latin1"));
    assert.deepEqual(lines.sort(), expected);
  }
  assert.ok(!openPaths().includes(dir));
}

const LONG = "x".repeat(150);
const MAKE_STRAYS = `for n in $(seq 50); do touch "$(printf 'caf\\351')${LONG}$n"; done`;

test("a huge directory's names keep their bytes", () =>
  withTree(oddHuge(), async (root) => {
    sh(MAKE_STRAYS, root);
    await expectFindsNames(root);
  }), only("node", "bun"));

test(
  "a huge directory's names keep their bytes where the file system gives no types",
  () =>
    withTree({ mnt: {} }, async (root) => {
      // With no index, long names are listed as they were made. The strays must come late, since
      // a failure starts the listing over. As Latin-1, the first file has the last directory's name.
      mountImage(root, "^filetype,^dir_index");
      try {
        const big = `${root}/mnt/big`;
        mkdirSync(big);
        sh(`touch é${LONG}; seq -f ${LONG}%g 2500 | xargs touch; mkdir Ã©${LONG}`, big);
        sh(MAKE_STRAYS, big);
        await expectFindsNames(big);
      } finally {
        sh("umount mnt", root);
      }
    }, "memory"),
  only("node", "bun") || NO_LOOP,
);

test("a path past the system's limit gives ENAMETOOLONG, and the walk goes on", () =>
  withTree({ z: "" }, async (root) => {
    sh(`mkdir -p $(printf '${"d".repeat(200)}/%.0s' $(seq 25))`, root);
    for (const stats of [false, true]) {
      const seen = await everyWay(root, { stats });
      const others = seen.filter((line) => !line.startsWith("dir "));
      assert.deepEqual(others.map((line) => line.split(" ")[0]), ["ENAMETOOLONG", "file"]);
    }
    assert.equal(pathsOf(await walk(root, { sort: true, onError() {} }).toArray()).at(-1), "z");
  }));

test("a terminal is shown each stray byte as an escape, and no half of a real character", () => {
  assert.equal(visible("\uf820\udc9b \u{10080} \udc9b\x1b"), "\uf820\\x9b \u{10080} \\x9b\\x1b");
});
