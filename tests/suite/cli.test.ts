import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { NO_FUSE, withFuse } from "../support/fuse.ts";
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
import { flush, link, many, nested, sh, withTree } from "../support/trees.ts";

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

const du = (cwd, flags = "") => parseInt(sh(`du -s -B1 ${flags} .`, cwd));

test("it prints the paths that find does", () =>
  withTree(TREE, async (root) => {
    const printed = await output(root, "src", `${root}/docs/`);
    assert.deepEqual(lines(printed).sort(), lines(sh(`find src "${root}/docs/"`, root)).sort());
  }));

test("long paths of wide characters come whole, to a file and into a pipe", () => {
  const levels = Array.from({ length: 15 }).reduce(
    (below) => ({ ...many(300), ["語".repeat(80)]: below }),
    many(600),
  );
  return withTree({ t: levels }, async (cwd) => {
    const expected = sh("find t | sort | cksum", cwd);
    for (const to of [">out", "| cat >out"]) {
      const script = `"$@" t ${to}; sort out | cksum`;
      const { stdout, stderr } = await run(["sh", "-c", script, "sh", ...cli(["-A"])], { cwd });
      assert.deepEqual([stdout, stderr], [expected, ""]);
    }
  }, "memory");
});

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
      "3 directories, 3 files",
    ]);
    flush(root);
    assert.deepEqual(lines(await output(root, "--summary")), [
      ".",
      "  files        5",
      "  directories  4",
      "  others       1",
      "  errors       0",
      "  bytes        3077 (3.0 KiB)",
      `  disk usage   ${du(root)} (${(du(root) / 1024).toFixed(1)} KiB)`,
      "  deepest      src/lib/b.ts (depth 3)",
      "  largest directories",
      "     2.0 KiB  ████████████████████████  docs",
      "     1.0 KiB  ████████████              src",
    ]);
  }));

test("-e, -i and -a work as in fd", () =>
  withTree(
    { ".ts": "", "A.TS": "", d: { "b.d.ts": "", "c.js": "", e: {} }, l: link("d/e") },
    async (root) => {
      const chosen = async (flags) =>
        lines(await output(root, "--sort", ...flags.split(" "))).join(" ").replaceAll(root, "R");
      assert.equal(await chosen("-e ts"), "A.TS d/b.d.ts");
      assert.equal(await chosen("-e .d.ts --extension js -g d/*"), "d/b.d.ts d/c.js");
      assert.equal(await chosen("-g a.* -g D/*.JS -g *.D.* -E B* -i"), "A.TS d/c.js");
      assert.equal(await chosen("-a -d0 . ./d/ l/../c.js"), "R R/d R/d/c.js");
    },
  ));

test("--global-gitignore adds the user's ignore file to the repository's", () =>
  withTree({
    home: { ".config": { git: { ignore: "a" } } },
    t: { ".gitignore": ".*\nb", a: "", b: "", c: "" },
  }, async (cwd) => {
    const env = { PATH: process.env.PATH, HOME: `${cwd}/home`, DENO_DIR: `${cwd}/deno` };
    const listed = async (flag, rights = ["--allow-read", "--allow-env"]) =>
      await run([...cli(rights), "--sort", "-tf", flag, "t"], { cwd, env });
    assert.equal((await listed("--gitignore")).stdout, "t/a\nt/c\n");
    assert.equal((await listed("--global-gitignore")).stdout, "t/c\n");
    if (only("deno")) return;
    assert.match((await listed("--global-gitignore", ["--allow-read"])).stderr, /--allow-env/);
  }));

test("--summary agrees with du, and says what it has not counted", () =>
  withTree({ a: { big: "x".repeat(50_000) }, b: {}, to: link("a") }, async (root) => {
    sh("ln a/big b/again; truncate -s 1000000 sparse", root);
    flush(root);
    const summary = await output(root, "--summary");
    assert.match(summary, /files +2\n[^]*bytes +1050000 [^]*second names 1 /);
    assert.match(summary, new RegExp(`disk usage +${du(root)} `));
    assert.match(
      await output(root, "--summary", "-L"),
      new RegExp(`disk usage +${du(root, "-L")} `),
    );
    assert.doesNotMatch(summary, /deeper/);
    assert.match(
      await output(root, "--summary", "-d", "1"),
      /entries deeper than 1 were not counted/,
    );
  }));

test("--tree shows where links point, followed or not", () =>
  withTree({ d: { x: "" }, gone: link("no"), to: link("d") }, async (root) => {
    const top = ".\n├── d\n│   └── x\n├── gone -> no\n└── to -> d\n";
    assert.equal(await output(root, "--tree"), `${top}\n1 directory, 1 file, 2 links\n`);
    assert.equal(
      await output(root, "--tree", "-L"),
      `${top}    └── x\n\n2 directories, 2 files, 1 link\n`,
    );
  }));

test("a root that is missing, and looks like a pattern, suggests -g", async () => {
  const { status, stderr } = await run([...cli(), "page"], { cwd: ROOT });
  assert.deepEqual([status, /ENOENT.*type -g '\*page\*'/.test(stderr)], [1, true]);
});

test("-L before a number is not always tree's depth", () =>
  withTree({ 2: { to: link("../2020") }, 2020: { x: "" } }, async (cwd) => {
    assert.equal(await output(cwd, "-L0", "2"), sh("find -L 2 -print0", cwd));
    assert.equal(await output(cwd, "-L", "2"), sh("find -L 2", cwd));
    const { status, stdout, stderr } = await run([...cli(), "-L", "2019", "2020"], { cwd });
    assert.deepEqual([status, stdout], [1, "2020\n2020/x\n"]);
    assert.match(stderr, /"2019".*ENOENT/);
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
    "--nope": /--nope.*--help/,
    "-H": /always listed, so leave it out/,
    "-I": /leave it out; --gitignore/,
    ". -type f": /type -t f$/m,
    "-exec rm": /xargs/,
    "--tree -L 1": /type -d 1$/m,
    "-L10": /type -d 10$/m,
    "-e *.ts": /--extension must be like ts/,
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

test("a socket that is closed ends it quietly, and so does a pipe that is closed while full", () =>
  withTree(LONG, async (cwd) => {
    const { child, done } = start(cli(), { cwd, unread: true });
    child.stdout.once("data", () => child.stdout.destroy());
    const { status, stderr } = await done;
    assert.deepEqual([status, stderr], [0, ""]);
    const script = '{ "$@"; echo "status $?" >&2; } | { read first; sleep .2; }';
    assert.equal((await run(["sh", "-c", script, "sh", ...cli()], { cwd })).stderr, "status 0\n");
  }));

test("a pipe gets every line in order from a reader that stalls, whoever owns the pipe", () =>
  withTree(LONG, async (cwd) => {
    const whole = await output(cwd, "--sort");
    const script = '"$@" | { for i in 1 2 3; do head -c 150000; sleep .05; done; cat; }';
    for (const argv of CANNOT_DROP ? [cli()] : [cli(), unprivileged(cli())]) {
      const { stdout, stderr } = await run(["sh", "-c", script, "sh", ...argv, "--sort"], { cwd });
      assert.deepEqual([stdout === whole, stderr], [true, ""]);
    }
  }));

test(
  "output that cannot be written is an error, and no checkpoint gets past it",
  () =>
    withTree({ t: TREE }, async (cwd) => {
      const into = (device, ...args) =>
        run(["sh", "-c", `exec "$@" t >${device}`, "sh", ...SAVING, ...args], { cwd });
      const saving = ["--checkpoint", "state"];
      for (const args of [["--print0"], ["--summary"], saving]) {
        const { status, stderr } = await into("/dev/full", ...args);
        assert.equal(status, 1);
        assert.match(stderr, /^dir-walker: Cannot write the output: .*no space left.*\n$/i);
      }
      assert.ok(existsSync(`${cwd}/state`));
      const { status, stderr } = await into("out", ...saving);
      assert.deepEqual([status, stderr], [0, ""]);
      assert.deepEqual(lines(sh("cat out", cwd)).sort(), lines(sh("find t", cwd)).sort());
    }),
  !existsSync("/dev/full") && "needs /dev/full",
);

test("with its output discarded it still reports errors", () =>
  withTree(TREE, async (cwd) => {
    const discarded = (...roots) =>
      run(["sh", "-c", 'exec "$@" >/dev/null', "sh", ...cli(), ...roots], { cwd });
    const [whole, short] = [await discarded("src"), await discarded("gone", "src")];
    assert.deepEqual([whole.status, whole.stderr, short.status], [0, "", 1]);
    assert.match(short.stderr, /^dir-walker: Cannot walk "gone": .*ENOENT.*\n$/);
  }));

/** Starts a run whose output goes to a FIFO whose reader soon stalls, until `drain` is called. */
async function stalled(cwd, ...flags) {
  sh("rm -f pipe go; mkfifo pipe", cwd);
  const reader = start([
    "sh",
    "-c",
    "exec <pipe; head -c 200000; until [ -e go ]; do sleep .05; done; cat",
  ], { cwd });
  const argv = [...SAVING, "--checkpoint", "state", ...flags, "t"];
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
      const drained = await drain();
      assert.ok(drained.endsWith("\n"), `${signal} left half a line`);
      const before = lines(drained);
      if (signal !== "SIGKILL") assert.equal(before.length, files + dirs, "no line will repeat");
      assert.ok(files < 2000, "the walk waited for its reader");
      assert.deepEqual(before.slice(0, files + dirs), whole.slice(0, files + dirs));

      const rest = await run([...SAVING, "--checkpoint", "state", "t"], { cwd });
      assert.deepEqual([rest.status, lines(rest.stdout)], [0, whole.slice(files + dirs)]);
      assert.equal(existsSync(`${cwd}/state`), false);
    }
  }));

test("a stop finishes a line that is too long for a pipe to take whole", () =>
  withTree({ t: nested(14, many(200), {}, "x".repeat(250)) }, async (cwd) => {
    const { writer, drain } = await stalled(cwd, "--json");
    process.kill(writer.child.pid, "SIGTERM");
    await sleep(700);
    const drained = await drain();
    assert.deepEqual([(await writer.done).status, drained.slice(-2)], [143, "}\n"]);
    assert.ok(lines(drained).map((line) => JSON.parse(line)).length < 200);
  }));

test(
  "--checkpoint does not get past output that the disk takes and then loses",
  () =>
    withTree(
      { t: TREE, share: {} },
      (cwd) =>
        withFuse("lossy_fs", { cwd, at: "share", flags: ["-s"] }, async () => {
          const argv = [...SAVING, "--checkpoint", "state", "t"];
          const lost = await run(["sh", "-c", 'exec "$@" >> share/out', "sh", ...argv], { cwd });
          assert.equal(lost.status, 1);
          assert.match(lost.stderr, /^dir-walker: Cannot write the output: .*no space.*\n$/i);
          assert.ok(existsSync(`${cwd}/state`));
          assert.equal((await run(argv, { cwd })).stdout, await output(cwd, "--sort", "t"));
        }),
    ),
  NO_FUSE,
);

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
        [stored, "-ag *.ts one two", /: --type f; this call has --absolute-path --glob '\*.ts'/],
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
