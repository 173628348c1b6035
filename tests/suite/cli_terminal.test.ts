// The command line on a pseudo-terminal.

import assert from "node:assert/strict";
import process from "node:process";
import { cli, LONG, output } from "../support/cli.ts";
import { has, only, sleep, start, test, until } from "../support/runtime.ts";
import { sh, withTree } from "../support/trees.ts";

const NO_PTY = !has("script") && "needs script(1) for a pseudo-terminal";

function inTerminal(cwd, args, NO_COLOR = "") {
  const env = { ...process.env, NO_COLOR, SHELL: "/bin/sh" };
  const line = `${cli().map((word) => `'${word}'`).join(" ")} ${args}`;
  return start(["script", "-qec", line, "/dev/null"], { cwd, env, stdio: "pipe" });
}

test(
  "on a terminal names are escaped, and coloured unless NO_COLOR is set",
  () =>
    withTree({ d: { "a\x1b[2J\n\u009b": "" } }, async (cwd) => {
      const file = "d/a\\x1b[2J\\n\\u009b\r\n";
      assert.equal((await inTerminal(cwd, "d").done).stdout, `\x1b[1;34md\x1b[0m\r\n${file}`);
      assert.equal((await inTerminal(cwd, "d", "1").done).stdout, `d\r\n${file}`);
    }),
  NO_PTY,
);

test(
  "on a terminal JSON escapes what JSON allows, and keeps its meaning",
  () =>
    withTree({ "a\u009b\u202e": "" }, async (cwd) => {
      const shown = (await inTerminal(cwd, "--json -tf").done).stdout;
      const piped = await output(cwd, "--json", "-tf");
      assert.match(shown, /"name":"a\\u009b\\u202e"/);
      assert.match(piped, /"name":"a\u009b\u202e"/);
      assert.deepEqual(JSON.parse(shown), JSON.parse(piped));
    }),
  NO_PTY,
);

test(
  "on a terminal a byte that is not UTF-8 is shown as that byte",
  () =>
    withTree({}, async (cwd) => {
      sh(`touch "$(printf 'a\\351')"`, cwd);
      assert.equal((await inTerminal(cwd, "-tf").done).stdout, "a\\xe9\r\n");
    }),
  NO_PTY || only("node", "bun"),
);

test(
  "--step needs all three streams on the terminal",
  () =>
    withTree({}, async (cwd) => {
      for (const away of ["</dev/null", ">/dev/null", "2>/dev/null"]) {
        assert.equal((await inTerminal(cwd, `--step ${away}`).done).status, 2, away);
      }
    }),
  NO_PTY,
);

test(
  "a long walk whose output goes elsewhere shows its progress",
  () =>
    withTree(LONG, async (cwd) => {
      const terminal = inTerminal(
        cwd,
        "| { until [ -e go ]; do sleep .05; done; cat >/dev/null; }",
      );
      await until(() => /\d+ entries, 0 errors: t\/n/.test(terminal.text()));
      sh("touch go", cwd);
      assert.ok((await terminal.done).stdout.endsWith("\r\x1b[K"));
    }),
  NO_PTY,
);

test(
  "--step steps, ignores, skips, runs and quits from the keyboard",
  () =>
    withTree({ a: { x: "" }, b: { x: "", y: "" }, c: "" }, async (cwd) => {
      const session = async (keys, args = "") => {
        const { child, text, done } = inTerminal(cwd, `--step --sort ${args}`, "1");
        const events = () => [...text().matchAll(/(dir|file|pop|end) +([^\r\n]+)\r\n/g)];
        await until(() => text().includes("[paused]"));
        for (const key of keys) {
          const before = events().length;
          child.stdin.write(key);
          await (key === " " ? until(() => events().length > before) : sleep(50));
        }
        return [
          (await done).status,
          ...events().map(([, type, rest]) => `${type} ${rest.split(":")[0]}`),
        ];
      };
      assert.deepEqual(await session("  i   s r"), [
        0,
        ...[
          "dir .",
          "dir a",
          "pop a",
          "dir b",
          "file b/x",
          "pop b",
          "file c",
          "pop .",
          "end complete",
        ],
      ]);
      assert.deepEqual(await session(" q"), [0, "dir .", "end cut short"]);
      assert.deepEqual(await session("\x03"), [130, "end cut short"]);
      assert.deepEqual(await session("  ik q"), [0, "dir .", "dir a", "file a/x", "end cut short"]);
      assert.deepEqual(await session("  q", "-tf"), [0, "file a/x", "file b/x", "end cut short"]);
      assert.deepEqual(await session("q", "a b"), [0, "end cut short"]);

      const { child, text, done } = inTerminal(cwd, "--step gone", "1");
      await until(() => text().includes("[paused]"));
      child.stdin.write("r");
      assert.equal((await done).status, 1);
      assert.match(text(), /dir-walker: Cannot walk "gone".*\r\n[^]*0 others, 1 errors/);
    }),
  NO_PTY,
);
