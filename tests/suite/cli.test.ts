import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import {
  CANNOT_DROP,
  command,
  has,
  lines,
  only,
  ROOT,
  run,
  sleep,
  source,
  start,
  test,
  unprivileged,
  until,
} from "../support/runtime.ts";
import { link, many, sh, withTree } from "../support/trees.ts";

const cli = (
  flags = ["--allow-read"],
) => [...command(["--no-prompt", ...flags]), source("src/cli/main.ts")];
const SAVING = cli(["--allow-read", "--allow-write"]);

const TREE = {
  "-x": "",
  ".gitignore": "*.log",
  docs: { "a.md": "x".repeat(2048) },
  src: { "a.log": "", lib: { "b.ts": "x".repeat(1024) }, to: link("../docs") },
};

/** More output than a pipe and the program's buffer hold. */
const LONG = { t: many(60, () => many(100, () => "", "x".repeat(200))) };

async function output(cwd, ...args) {
  const { status, stdout, stderr } = await run([...cli(), ...args], { cwd });
  assert.deepEqual([status, stderr], [0, ""]);
  return stdout;
}

test("it prints the paths that find does", () =>
  withTree(TREE, async (root) => {
    const printed = await output(root, "src", `${root}/docs/`);
    assert.deepEqual(lines(printed).sort(), lines(sh(`find src "${root}/docs/"`, root)).sort());
  }));

test("flags choose what is printed", () =>
  withTree(TREE, async (root) => {
    const chosen = async (flags) =>
      lines(await output(root, "--sort", ...flags.split(" "))).join(" ");
    assert.equal(await chosen("-g *.ts -g docs/*"), "docs/a.md src/lib/b.ts");
    assert.equal(await chosen("-E lib -E /docs --gitignore -t f,l"), "-x .gitignore src/to");
    assert.equal(await chosen("-td -d1 -x"), ". docs src");
    assert.equal(await chosen("--min-depth 3 -L"), "src/lib/b.ts src/to/a.md");
  }));

test("it writes NUL-ended paths, JSON, a tree and a summary", () =>
  withTree(TREE, async (root) => {
    assert.equal(await output(root, "-0", "--sort", "-d1", "-tf"), "./-x\0.gitignore\0");
    const { stat, ...entry } = JSON.parse(await output(root, "--json", "--stats", "-g", "b.ts"));
    assert.deepEqual([entry, stat.size], [
      { path: "src/lib/b.ts", relativePath: "src/lib/b.ts", name: "b.ts", depth: 3, type: "file" },
      1024,
    ]);
    assert.deepEqual(lines(await output(root, "--tree", "-g", "[ab].*")), [
      ".",
      "├── docs",
      "│   └── a.md",
      "└── src",
      "    ├── a.log",
      "    └── lib",
      "        └── b.ts",
    ]);
    assert.deepEqual(lines(await output(root, "--summary")), [
      ".",
      "  files        5",
      "  directories  4",
      "  others       1",
      "  errors       0",
      "  bytes        3077 (3.0 KiB)",
      "  deepest      src/lib/b.ts (depth 3)",
      "  largest directories",
      "     2.0 KiB  ████████████████████████  docs",
      "     1.0 KiB  ████████████              src",
    ]);
  }));

test("--help and --version answer", async () => {
  assert.match(await output(ROOT, "--help"), /^Usage: dir-walker/);
  for (const file of ["deno.json", "package.json"]) {
    const { version } = JSON.parse(readFileSync(ROOT + file, "utf8"));
    assert.equal(await output(ROOT, "--version"), `dir-walker ${version}\n`);
  }
});

test("a wrong call exits with 2 and a one-line reason", async () => {
  const calls = {
    "--nope": /--nope/,
    "-d": /max-depth/,
    "-d x": /--max-depth must be an integer/,
    "-t q": /--type must be one of/,
    "--json --tree": /--json cannot be used with --tree/,
    "--stats": /--stats needs --json/,
    "-g ../x": /below the root/,
    "--step": /needs a terminal/,
    "--checkpoint /no/such/place": /Cannot save checkpoint/,
  };
  for (const [args, reason] of Object.entries(calls)) {
    const { status, stdout, stderr } = await run([...SAVING, ...args.split(" ")], {
      cwd: ROOT + "src",
    });
    assert.deepEqual([status, stdout, lines(stderr).length], [2, "", 1], args);
    assert.match(stderr, reason);
  }
});

test(
  "errors go to stderr, the walk goes on, and the status is 1",
  () =>
    withTree({ a: { x: "" }, b: "" }, async (cwd) => {
      sh("chmod 000 a", cwd);
      const result = await run(unprivileged([...cli(), "--sort", "missing", "."]), { cwd });
      assert.deepEqual([result.status, result.stdout], [1, ".\na\nb\n"]);
      assert.deepEqual(lines(result.stderr), [
        'dir-walker: Cannot walk "missing": no such file or directory (ENOENT)',
        'dir-walker: Cannot read directory "a": permission denied (EACCES)',
      ]);
    }),
  CANNOT_DROP,
);

test("in a pipe, bytes are exact", () =>
  withTree({}, async (cwd) => {
    sh(`touch "$(printf 'a\\033\\351')"`, cwd);
    const { bytes } = await run([...cli(), "-tf"], { cwd });
    assert.equal(bytes.toString("latin1"), "a\x1b\xe9\n");
  }), only("node", "bun"));

test("a closed pipe ends it quietly", () =>
  withTree(LONG, async (cwd) => {
    const script = '{ "$@"; echo "status $?" >&2; } | head -n 1';
    const { stdout, stderr } = await run(["sh", "-c", script, "sh", ...cli()], { cwd });
    assert.deepEqual([stdout, stderr], [".\n", "status 0\n"]);
  }));

/** Starts a run whose output goes to a FIFO whose reader soon stalls, until `drain` is called. */
async function stalled(cwd) {
  sh("rm -f pipe go; mkfifo pipe", cwd);
  const reader = start([
    "sh",
    "-c",
    "exec <pipe; head -c 200000; until [ -e go ]; do sleep .05; done; cat",
  ], { cwd });
  const argv = [...SAVING, "--checkpoint", "state", "t"];
  const writer = start(["sh", "-c", 'exec "$@" >pipe', "sh", ...argv], { cwd });
  const saved = () =>
    existsSync(`${cwd}/state`) && JSON.parse(readFileSync(`${cwd}/state`, "utf8"));
  await until(() => saved().walk?.progress.files > 0);
  const drain = async () => (sh("touch go", cwd), (await reader.done).stdout);
  return { writer, saved, drain };
}

test("--checkpoint loses nothing to a signal or a kill, and waits for a slow reader", () =>
  withTree(LONG, async (cwd) => {
    const whole = lines(await output(cwd, "--sort", "t"));
    for (const [signal, status] of [["SIGINT", 130], ["SIGTERM", 143], ["SIGKILL", "SIGKILL"]]) {
      const { writer, saved, drain } = await stalled(cwd);
      // After `child.kill`, Deno reports the signal whatever status the child exits with.
      process.kill(writer.child.pid, signal);
      assert.equal((await writer.done).status, status);
      const { files, dirs } = saved().walk.progress;
      const before = lines(await drain());
      assert.ok(files < 2000, "the walk waited for its reader");
      assert.deepEqual(before.slice(0, files + dirs), whole.slice(0, files + dirs));

      const rest = await run([...SAVING, "--checkpoint", "state", "t"], { cwd });
      assert.deepEqual([rest.status, lines(rest.stdout)], [0, whole.slice(files + dirs)]);
      assert.equal(existsSync(`${cwd}/state`), false);
    }
  }));

test("--checkpoint opens a version 1 file, and leaves one that does not fit as it is", () =>
  withTree({ one: { a: "" }, two: { a: "", b: "", c: "" } }, async (cwd) => {
    const stored = readFileSync(`${ROOT}tests/fixtures/cli_checkpoint_v1.json`, "utf8");
    const attempt = (content, args) => {
      writeFileSync(`${cwd}/state`, content);
      return run([...SAVING, "--checkpoint", "state", ...args.split(" ")], { cwd });
    };
    assert.equal((await attempt(stored, "-tf one two")).stdout, "two/b\ntwo/c\n");
    for (
      const [content, args, reason] of [
        [stored, "-tf two", /another root/],
        [stored, "one two", /other options/],
        [stored.slice(0, 40), "-tf one two", /damaged/],
        [stored.replace('"after":"a"', '"after":"b"'), "-tf one two", /damaged/],
        ['{"version":9}', "one", /later release/],
      ]
    ) {
      const { status, stderr } = await attempt(content, args);
      assert.deepEqual([status, readFileSync(`${cwd}/state`, "utf8")], [2, content]);
      assert.match(stderr, reason);
    }
  }));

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
  "a long walk whose output goes elsewhere shows its progress",
  () =>
    withTree(LONG, async (cwd) => {
      const terminal = inTerminal(
        cwd,
        "| { until [ -e go ]; do sleep .05; done; cat >/dev/null; }",
      );
      await until(() => /\d+ entries, 0 errors/.test(terminal.text()));
      sh("touch go", cwd);
      assert.ok((await terminal.done).stdout.endsWith("\r\x1b[K"));
    }),
  NO_PTY,
);

test(
  "--step steps, ignores, skips, runs and quits from the keyboard",
  () =>
    withTree({ a: { x: "" }, b: { x: "", y: "" }, c: "" }, async (cwd) => {
      const session = async (keys) => {
        const { child, text, done } = inTerminal(cwd, "--step --sort", "1");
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
    }),
  NO_PTY,
);
