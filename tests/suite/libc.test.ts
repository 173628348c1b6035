// What the walker assumes of Linux and its C library.
import assert from "node:assert/strict";
import { existsSync, lstatSync, readFileSync } from "node:fs";
import process from "node:process";
import { bunFfi } from "../../src/adapters/bun/ffi.ts";
import { denoFfi } from "../../src/adapters/deno/blocking.ts";
import { Binding } from "../../src/adapters/libc/binding.ts";
import { linuxSystem } from "../../src/adapters/libc/libc.ts";
import { unpackStat } from "../../src/adapters/workers/packed.ts";
import { only, RUNTIME, test } from "../support/runtime.ts";
import { link, withTree } from "../support/trees.ts";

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
      const ffi = RUNTIME === "deno" ? denoFfi() : bunFfi();
      const open = (library, { statx, ...others }) =>
        ffi.open(library, statx ? { ...others, no_such_symbol: statx } : others);
      const { scout } = new Binding(() => ({ ...ffi, open }), linuxSystem(process.arch), "exact");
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
