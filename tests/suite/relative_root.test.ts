// A walk makes a relative root absolute, which must not show.
import assert from "node:assert/strict";
import { inChild, RIGHTS } from "../support/child.ts";
import { CANNOT_MOUNT } from "../support/mounts.ts";
import { CANNOT_DROP, lines, only, RUNTIME, test, unprivileged } from "../support/runtime.ts";
import { huge, sh, wide, withTree } from "../support/trees.ts";

test(
  "the runtime's error names the path as it was walked",
  () =>
    withTree({ here: { "$&": { blind: { x: "" }, locked: {} } } }, async (top) => {
      const cwd = `${top}/here`;
      sh("chmod 0 ./*/locked; chmod 444 ./*/blind", cwd);
      const body = async ({ FRONT_ENDS, stdWalk }, root) => {
        const causes = [];
        for (const frontEnd of Object.values(FRONT_ENDS)) {
          for (const stream of [false, true]) {
            await frontEnd(root, { stats: true, sort: true, stream }, ({ path, cause }) => {
              if (cause) causes.push([path, cause]);
            });
          }
        }
        for (const walk of Object.values(stdWalk)) {
          try {
            for await (const _ of walk(root));
          } catch (error) {
            causes.push([`${root}/locked`, error]);
          }
        }
        return causes.map(([walked, { path, message, stack }]) => [walked, path, message, stack]);
      };
      for (const deno of RIGHTS) {
        for (const root of ["$&", "../here/$&"]) {
          const causes = await inChild(body, [root], { cwd, deno, wrap: unprivileged });
          assert.equal(causes.length, 14);
          for (const [walked, path, message, stack] of causes) {
            // Deno's errors have no `path`.
            assert.equal(RUNTIME === "deno" ? path ?? walked : path, walked);
            assert.ok(message.endsWith(` '${walked}'`), message);
            assert.ok(!stack?.includes(top), stack);
          }
        }
      }
    }),
  CANNOT_DROP,
);

test(
  "so does that of a huge directory, which may open only at its first read",
  () =>
    // On Bun it does once a worker has failed at it, so the tree is large enough to start one.
    withTree({ tree: { ...wide(), z: { locked: huge() } } }, async (cwd) => {
      sh("chmod 0 tree/z/locked", cwd);
      const body = async ({ FRONT_ENDS }) => {
        const messages = [];
        for (const frontEnd of Object.values(FRONT_ENDS)) {
          await frontEnd("tree", { stats: false, sort: true, readAhead: false }, ({ cause }) =>
            cause && messages.push(cause.message));
        }
        return messages;
      };
      const messages = await inChild(body, [], { cwd, wrap: unprivileged });
      assert.equal(messages.length, 3);
      for (const message of messages) {
        assert.match(message, / 'tree\/z\/locked'$/);
      }
    }),
  CANNOT_DROP,
);

test("a working directory that is moved in mid-walk is a moved root, and no loss", () =>
  withTree({ here: { a: { x: "" }, b: { x: "" } } }, async (top) => {
    const body = async ({ FRONT_ENDS, fs }, top) => {
      const errors = [];
      for (const frontEnd of Object.values(FRONT_ENDS)) {
        await frontEnd(".", { stats: false, sort: true, readAhead: false }, ({ code, path }) => {
          if (code) errors.push(`${code} ${path}`);
          else if (path === "b") fs.renameSync(`${top}/here`, `${top}/there`);
        });
        fs.renameSync(`${top}/there`, `${top}/here`);
      }
      return errors;
    };
    assert.deepEqual(await inChild(body, [top], { cwd: `${top}/here` }), Array(3).fill("ENOENT b"));
  }));

const HOME = "c".repeat(200);

/** Runs `body` in a directory whose `deep/…/leaf` is within the limit only as a relative path. */
const withDeepTree = (deep, body) =>
  withTree({ [HOME]: { deep } }, (top) => {
    const cwd = `${top}/${HOME}`;
    const deepest = `deep/z/${`${"d".repeat(100)}/`.repeat(40)}`;
    sh(`mkdir -p ${deepest}; touch ${deepest}leaf`, cwd);
    return body(cwd);
  }, "memory");

test("a path that is too long only from the top is walked, as by find", () =>
  withDeepTree(wide(), async (cwd) => {
    const body = async ({ FRONT_ENDS }) => {
      const results = new Set();
      for (const frontEnd of Object.values(FRONT_ENDS)) {
        for (const options of [{ stats: false }, { stats: true }, { stream: true }]) {
          const seen = [];
          await frontEnd("deep", options, ({ path, code }) => seen.push(code ?? path));
          results.add(seen.sort().join("\n"));
        }
      }
      return [...results];
    };
    // Without every permission, Deno itself makes each path absolute.
    const results = await inChild(body, [], { cwd, deno: ["-A"] });
    assert.deepEqual(results.map(lines), [lines(sh("find deep", cwd)).sort()]);
  }));

test("after a change of the working directory, such a path is an error and no loss", () =>
  withDeepTree({}, async (cwd) => {
    sh("mkdir twin; cp -r deep twin", cwd);
    const body = async ({ FRONT_ENDS, fs, process }, cwd) => {
      const errors = [];
      // There the path leads nowhere, leads into another tree, or has no directory to start from.
      for (const next of ["deep", "twin", "gone"]) {
        for (const frontEnd of Object.values(FRONT_ENDS)) {
          fs.mkdirSync("gone");
          await frontEnd("deep/z", { stats: false, readAhead: false }, ({ code, depth }) => {
            if (code) errors.push(code);
            if (depth !== 0) return;
            process.chdir(next);
            fs.rmdirSync(`${cwd}/gone`);
          });
          process.chdir(cwd);
        }
      }
      return errors;
    };
    assert.deepEqual(await inChild(body, [cwd], { cwd }), Array(9).fill("ENAMETOOLONG"));
  }));

const TWO_HOMES = { here: { sub: { mine: "" } }, other: { sub: { theirs: "" }, only_there: {} } };

/**
 * What each front end gives for three roots, once `process.cwd()` names another directory:
 * by the command `change`, or else by a patch.
 */
async function foundAfter({ FRONT_ENDS, process }, change) {
  const cwd = process.cwd();
  if (change === null) process.cwd = () => `${cwd}/../other`;
  else process.getBuiltinModule("node:child_process").execSync(change);
  const results = [];
  for (const root of [".", "sub", "only_there"]) {
    const found = [];
    for (const frontEnd of Object.values(FRONT_ENDS)) {
      const seen = [];
      await frontEnd(root, {}, ({ code, path }) => seen.push(code ?? path));
      found.push(seen.sort());
    }
    results.push(found);
  }
  return results;
}

const findsItsOwn = (change, wrap) =>
  withTree(TWO_HOMES, async (top) => {
    const results = await inChild(foundAfter, [change], { cwd: `${top}/here`, wrap });
    const expected = [[".", "sub", "sub/mine"], ["sub", "sub/mine"], ["ENOENT"]];
    assert.deepEqual(results, expected.map((paths) => Array(3).fill(paths)));
  });

test("a working directory that was replaced before the walk is still the one walked", () =>
  findsItsOwn("cd ..; mv here was; mv other here"));

test("so is one that process.cwd() has been made to lie about", () => findsItsOwn(null));

test(
  "so is one that has been mounted over",
  () => findsItsOwn("mount --bind ../other ../here", (argv) => ["unshare", "-m", ...argv]),
  CANNOT_MOUNT,
);

test("a change of the working directory as the root is looked for has no effect", () =>
  withTree(TWO_HOMES, async (top) => {
    const body = async ({ walk, process }, top) => {
      const results = [];
      for (const root of ["sub", "only_there"]) {
        process.chdir(`${top}/here`);
        const seen = [];
        const entries = walk(root, { onError: ({ code }) => seen.push(code) });
        let next = entries.next();
        process.chdir(`${top}/other`);
        for (; !(await next).done; next = entries.next()) seen.push((await next).value.path);
        results.push(seen);
      }
      return results;
    };
    assert.deepEqual(await inChild(body, [top]), [["sub", "sub/mine"], ["ENOENT"]]);
  }));

test(
  "nor has one that is undone before the root's stat comes back",
  () =>
    withTree(TWO_HOMES, async (top) => {
      const body = async ({ walk, fs, process }) => {
        const { stat } = fs;
        let excursions = 0;
        fs.stat = (path, ...rest) => {
          if (path !== "sub/" || excursions++ > 0) return stat(path, ...rest);
          process.chdir("../other");
          stat(path, (...outcome) => (process.chdir("../here"), rest.at(-1)(...outcome)));
        };
        const inodes = (await walk("sub/", { stats: true }).toArray()).map(({ stat }) => stat.ino);
        return { inodes, excursions };
      };
      const cwd = `${top}/here`;
      const { inodes, excursions } = await inChild(body, [], { cwd });
      assert.deepEqual(inodes.map(String), lines(sh("find sub -printf '%i\\n'", cwd)));
      assert.ok(excursions > 0);
    }),
  only("node", "bun"),
);
