import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import process from "node:process";
import { walkSync } from "../../mod.ts";
import { memoryAdapter } from "../../src/adapters/memory.ts";
import { Tree } from "../../src/cli/tree.ts";
import { cli, LONG, output, SAVING, TREE } from "../support/cli.ts";
import { NO_FUSE, withFuse } from "../support/fuse.ts";
import {
  CANNOT_DROP,
  lines,
  only,
  ROOT,
  run,
  start,
  test,
  unprivileged,
  until,
} from "../support/runtime.ts";
import { flush, link, many, sh, withTree } from "../support/trees.ts";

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
    assert.equal(await chosen("-E *.* -E to"), ". -x docs src src/lib");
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

test("--tree draws and counts a root that is a file", () =>
  withTree({ f: "" }, async (cwd) => {
    assert.equal(await output(cwd, "--tree", "f"), "f\n\n0 directories, 1 file\n");
  }));

test("--tree lets go of its rows as it goes, and misdraws only a last child with very many", () => {
  const fs = memoryAdapter({ all: many(110, () => many(1000)) });
  const tree = new Tree(".", (text) => text, false);
  const early = tree.add([...walkSync(".", { fs })]);
  const drawn = lines(early + tree.end(0));
  const below = (count, indent, inner = () => []) =>
    Array.from({ length: count }, (_, i) => {
      const [mark, next] = i === count - 1 ? ["└── ", "    "] : ["├── ", "│   "];
      return [`${indent}${mark}n${i}`, ...inner(indent + next)];
    }).flat();
  const rows = below(110, "│   ", (indent) => below(1000, indent));
  const expected = [".", "├── all", ...rows, "111 directories, 110000 files"];
  assert.ok(lines(early).length >= 50_000);
  assert.equal(drawn.length, expected.length);
  assert.equal(drawn.find((line, at) => line !== expected[at]), undefined);
});

test("a root that is missing, and looks like a pattern, suggests -g", async () => {
  const { status, stderr } = await run([...cli(), "page"], { cwd: ROOT });
  assert.deepEqual([status, /ENOENT.*type -g '\*page\*'/.test(stderr)], [1, true]);
});

test("a script's missing path gets no hint, and after -- another program's flag is a root", () =>
  withTree({ "-name": "" }, async (cwd) => {
    assert.match((await run([...cli(), "*.ts"], { cwd })).stderr, /type -g '\*\.ts'\n$/);
    for (const args of [["no/page"], ["page", "."], ["-g", "x", "page"]]) {
      assert.match((await run([...cli(), ...args], { cwd })).stderr, /\(ENOENT\)\n$/);
    }
    assert.equal(await output(cwd, "-tf", "--", "-name"), "-name\n");
  }));

test(
  "a working directory that is gone is not taken for a pattern",
  () =>
    withTree({ here: {} }, async (top) => {
      const argv = ["sh", "-c", 'rmdir ../here && exec "$@"', "sh", ...cli()];
      assert.match((await run(argv, { cwd: `${top}/here` })).stderr, /"\.": .*\(ENOENT\)\n$/);
    }),
  only("bun"),
);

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
    "--sort ": /a root cannot be empty/,
    "--checkpoint=": /--checkpoint needs a file name/,
    "--checkpoint .": /Cannot resume from "\.": (?!it is damaged)/,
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

test("a slow walk's lines come as they are found", () =>
  withTree({ t: {} }, (cwd) => {
    const env = { DELAY_US: "200000" };
    return withFuse("slow_fs", { cwd, at: "t", flags: [], env }, async () => {
      const { child, text, done } = start([...cli(), "-td", "t"], { cwd });
      await until(() => text() !== "");
      child.kill("SIGKILL");
      const found = lines((await done).stdout);
      // All 1,111 directories would fit in the buffer.
      assert.deepEqual([found[0], found.length < 1111], ["t", true]);
    });
  }), NO_FUSE);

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
