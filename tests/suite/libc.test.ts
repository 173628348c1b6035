// What the walker assumes of Linux and its C library.
import assert from "node:assert/strict";
import { existsSync, lstatSync, readdirSync, readFileSync } from "node:fs";
import { walk } from "../../mod.ts";
import { defaultAdapter } from "../../src/adapters/detect.ts";
import { linuxSystem } from "../../src/adapters/libc/libc.ts";
import { unpackStat } from "../../src/adapters/workers/packed.ts";
import { IS_ROOT, only, test } from "../support/runtime.ts";
import { files, link, many, sh, withTree } from "../support/trees.ts";
import { bind, makeFfi, scouted, threads, whileReady } from "../support/workers.ts";

const HEADERS = {
  "/usr/include/x86_64-linux-gnu/asm/unistd_64.h": ["x64", "x86_64"],
  "/usr/include/asm-generic/unistd.h": ["arm64", "aarch64"],
};

test("system calls have the kernel's numbers", () => {
  for (const [header, names] of Object.entries(HEADERS)) {
    const text = readFileSync(header, "utf8");
    for (const call of ["getdents64", "statx"]) {
      const number = Number(new RegExp(`#define __NR_${call} (\\d+)`).exec(text)[1]);
      assert.deepEqual(names.map((name) => linuxSystem(name)[call]), [number, number], call);
    }
  }
}, !Object.keys(HEADERS).every(existsSync) && "needs the kernel's headers for x64");

test("libc is not used on a processor whose numbers are unknown", () => {
  for (const name of ["riscv64", "ppc64", "arm", "ia32"]) {
    assert.equal(linuxSystem(name), undefined);
  }
});

test(
  "a libc with no statx of its own takes stats all the same",
  () =>
    withTree({ file: "123", to: link("file") }, (root) => {
      const ffi = makeFfi();
      const open = (library, { statx, ...others }) =>
        ffi.open(library, statx ? { ...others, no_such_symbol: statx } : others);
      const { scout } = bind(() => ({ ...ffi, open }));
      scout.stat(`${root}/to`, true);
      scout.statIn(`${root}/`, "to/missing");
      const rows = scout.rows.take();
      const brief = (stat) => stat && [stat.size, stat.ino, stat.mode];
      assert.deepEqual(
        [0, 1, 2].map((row) => brief(unpackStat(rows, row))),
        [brief(lstatSync(`${root}/file`)), brief(lstatSync(`${root}/to`)), undefined],
      );
    }),
  only("deno", "bun"),
);

/** The names that each read of `path` gives, and whether it took them all for ASCII. */
function reads(libc, path, size) {
  const fd = libc.open(libc.setPath(path));
  const all = [];
  for (let text; (text = libc.read(fd, size)) !== ".";) {
    const names = Buffer.from(text.split("\0")[1], "latin1").toString().split("/");
    all.push({ names: names.filter((name) => name !== ""), ascii: libc.tally.bits < 128 });
  }
  libc.close(fd);
  return all;
}

test("libc gives names of every length whole, and knows which are ASCII", () => {
  const lengths = Array.from({ length: 255 }, (_, i) => "\x01\x7fab".repeat(64).slice(0, i + 1));
  const accents = Array.from({ length: 8 }, (_, i) => ["a".repeat(i) + "é", "é" + "a".repeat(i)]);
  const lists = [lengths, ...accents.flat().map((name) => [name])];
  const tree = many(lists.length, (i) => files(lists[i]));
  return withTree(tree, (root) => {
    const { libc } = bind().load();
    for (const [i, list] of lists.entries()) {
      // The kernel leaves what was there between a name's end and the next record.
      libc.bytes.fill(0xff);
      const all = reads(libc, `${root}/n${i}`, 32_768).filter(({ names }) => names.length > 0);
      assert.deepEqual(all.flatMap(({ names }) => names).sort(), list.toSorted());
      assert.deepEqual([...new Set(all.map(({ ascii }) => ascii))], [i === 0], list[0]);
    }
  });
}, only("deno", "bun"));

test("libc gives the name that ends where its buffer does", () => {
  // Each record takes 256 bytes, and a name's NUL is its last.
  const names = Array.from({ length: 1100 }, (_, i) => `${i}`.padStart(236, "x"));
  return withTree(files(names), (root) => {
    const all = reads(bind().load().libc, root, 131_072);
    assert.ok(all.some(({ names }) => names.length === 512));
    assert.deepEqual(all.flatMap(({ names }) => names).sort(), readdirSync(root).sort());
  }, "memory");
}, only("deno", "bun"));

test(
  "a stat through libc is the runtime's own, where each number is at its largest or below 0",
  () =>
    withTree({ odd: {} }, async (root) => {
      sh(
        `touch -d '1960-02-03 04:05:06.789123456' early; touch -d '2200-01-01 00:00:00.999999999' late
         truncate -s 5G large; touch owned; chown 4294967294:4294967293 owned; chmod 7777 owned
         mknod char c 2047 1048575; mknod block b 259 256; mkfifo fifo; ln -s late link
         touch -a -d 2100-01-01 . .. # A listing leaves a time of access alone if it is ahead.`,
        `${root}/odd`,
      );
      const { fs, plain, pool } = scouted(threads(), { access: "libc", first: 0 });
      const stats = async (fs) =>
        (await walk(root, { fs, stats: true, sort: true }).toArray()).map(({ stat }) => stat);
      await whileReady(pool, async () => {
        const found = await stats(fs);
        assert.ok(plain.calls <= 1, "only the root's stat is left to the plain call");
        assert.deepEqual(found, await stats({ ...defaultAdapter() }));
        assert.equal(found.length, Number(sh("find . | wc -l", root)));
      });
    }),
  only("deno", "bun") || !IS_ROOT && "needs root, to make devices",
);
