import assert from "node:assert/strict";
import { lines, ROOT, run, test as anyTest } from "./runtime.ts";
import { withTree } from "./trees.ts";

/** Where the tools that only tests/tools needs are installed. */
export const TOOLS = `${ROOT}tests/tools/node_modules`;

/** A test that installs packages, which takes minutes where the cores are shared with the suite. */
export const test = (name, body, reason = undefined) => anyTest(name, body, reason, 600_000);

/** The output of a command that must exit with 0. */
export async function succeeds(argv, cwd = ROOT) {
  const { status, stdout, stderr } = await run(argv, { cwd, limit: 300_000 });
  assert.equal(status, 0, `${argv.join(" ")}\n${stdout}\n${stderr}`);
  return stdout;
}

/** The tarball of the build that is in place. */
export async function pack(to) {
  const printed = await succeeds(["npm", "pack", "--ignore-scripts", "--pack-destination", to]);
  return `${to}/${lines(printed).at(-1)}`;
}

/** Runs `body` in a project that holds `files` and has installed the tarball. */
export const withProject = (files, body) =>
  withTree({ "package.json": "{}", ...files }, async (cwd) => {
    await succeeds(["npm", "install", "--prefer-offline", "--no-audit", await pack(cwd)], cwd);
    return await body(cwd);
  });
