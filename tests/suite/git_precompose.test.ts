// Only git on macOS composes names, so what is expected of it here is written out. It is what git
// 2.55 gave when built on Linux with PRECOMPOSE_UNICODE and Apple's converter.
import assert from "node:assert/strict";
import process from "node:process";
import { precomposed } from "../../src/filters/precompose.ts";
import { AS_MACOS, inChild } from "../support/child.ts";
import { byGit, git, NO_GIT } from "../support/git.ts";
import { test } from "../support/runtime.ts";
import { withTree, write } from "../support/trees.ts";

const apart = (text) => text.normalize("NFD");

test("a mark is joined to its letter, and nothing else that NFC would change is touched", () => {
  for (const name of ["plain", "résumé", "Việt", "한글", "がぎ", "й😀é"]) {
    assert.equal(precomposed(apart(name)), name);
    assert.equal(precomposed(name), name);
  }
  // Replaced by NFC; never joined; joined only in a later Unicode; with a byte that is not UTF-8.
  const kept = ["\u212b\u0301", "\uf900", "e\u0341", "\u0958", "\u0915\u093c"];
  for (const name of [...kept, "\u1b05\u1b35", "\u{11099}\u{110ba}", "e\u0301\udcff"]) {
    assert.equal(precomposed(name), name);
  }
  assert.equal(precomposed("e\u0302\u0323"), "\u00ea\u0323");
});

const RULES = ["résumé.*", "/été/déjà", "büro/", "?", "x??", apart("naïve")];
const FILES = ["résumé.pdf", "été/déjà", "été/été", "büro/a.txt", "xé", "naïve"].map(apart);

/** What is kept from each of `roots`, in a process that is given `flags`. */
const keptIn = (roots, flags) =>
  inChild(
    ({ walkSync, gitignore }, roots) =>
      roots.map((root) =>
        walkSync(root, { exclude: gitignore() }).toArray()
          .flatMap(({ type, relativePath }) => type === "dir" ? [] : relativePath).sort()
      ),
    [roots],
    { flags },
  );

test(
  "core.precomposeUnicode counts on macOS alone, as it does for git",
  () =>
    withTree({ on: {}, off: {} }, async (top) => {
      for (const value of ["on", "off"]) {
        const repo = `${top}/${value}`;
        git(repo, "init", "-q");
        git(repo, "config", "core.precomposeUnicode", value);
        write(repo, {
          ".git": { info: { exclude: RULES.join("\n") } },
          [apart("résumé.pdf")]: "",
          [apart("été")]: { [apart("déjà")]: "", [apart("été")]: "" },
          [apart("büro")]: { "a.txt": "" },
          [apart("xé")]: "",
          [apart("naïve")]: "",
        });
      }
      const roots = ["on", apart("on/été"), apart("on/büro"), "off"].map((root) =>
        `${top}/${root}`
      );
      assert.deepEqual(await keptIn(roots, AS_MACOS), [
        ["été/été", "naïve"].map(apart),
        [apart("été")],
        [],
        FILES.slice(0, -1).sort(),
      ]);
      if (process.platform === "linux") assert.deepEqual(await keptIn(roots, []), roots.map(byGit));
    }),
  NO_GIT,
);
