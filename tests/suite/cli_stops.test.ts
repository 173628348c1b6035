// The command line when it is stopped, and when it goes on from a checkpoint.

import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { intoStalledFifo, LONG, output, SAVING, TREE } from "../support/cli.ts";
import { NO_FUSE, withFuse } from "../support/fuse.ts";
import { lines, ROOT, run, sleep, test, until } from "../support/runtime.ts";
import { many, nested, withTree } from "../support/trees.ts";

/** Starts a run whose output goes to a FIFO whose reader soon stalls, until `drain` is called. */
async function intoFifo(cwd, ...flags) {
  const saved = () =>
    existsSync(`${cwd}/state`) && JSON.parse(readFileSync(`${cwd}/state`, "utf8"));
  return { ...await intoStalledFifo(cwd, [...SAVING, ...flags, "t"], ">pipe", 200_000), saved };
}

/** The same with a checkpoint, once that has been saved on the way. */
async function stalled(cwd, ...flags) {
  const running = await intoFifo(cwd, "--checkpoint", "state", ...flags);
  await until(() => running.saved().walk?.progress.files > 0);
  return running;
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

test("a signal saves the position itself, without waiting for the next second", () =>
  withTree(LONG, async (cwd) => {
    const { writer, saved, drain } = await intoFifo(cwd, "--checkpoint", "state");
    process.kill(writer.child.pid, "SIGINT");
    const { status } = await writer.done;
    const written = lines(await drain()).length;
    const { files, dirs } = saved().walk.progress;
    assert.deepEqual([status, files + dirs], [130, written]);
  }));

test("with -0 a stop ends on a whole path, and does not wait for the reader", () =>
  withTree(LONG, async (cwd) => {
    const { writer, drain } = await intoFifo(cwd, "-0");
    process.kill(writer.child.pid, "SIGTERM");
    const { status } = await writer.done;
    assert.deepEqual([status, (await drain()).at(-1)], [143, "\0"]);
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

test("a second signal does not wait for such a line", () =>
  withTree({ t: nested(14, many(200), {}, "x".repeat(250)) }, async (cwd) => {
    for (const [signal, status] of [["SIGINT", 130], ["SIGTERM", 143]]) {
      const { writer, drain } = await intoFifo(cwd, "--json");
      await sleep(100);
      process.kill(writer.child.pid, "SIGTERM");
      assert.equal(await Promise.race([writer.done, sleep(700)]), undefined);
      process.kill(writer.child.pid, signal);
      assert.equal((await writer.done).status, status);
      await drain();
    }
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
    const withField = (field) => JSON.stringify({ ...JSON.parse(stored), ...field });
    const owed = await attempt(withField({ errors: 1 }), "-tf one two");
    assert.deepEqual([owed.status, owed.stdout], [1, "two/b\ntwo/c\n"]);
    const damage = [
      { version: 0 },
      { roots: "one two" },
      ...[2, -1, "1"].map((index) => ({ index })),
      ...[-1, "0"].map((errors) => ({ errors })),
      { selection: "{" },
    ];
    for (
      const [content, args, reason] of [
        [stored, "-tf two", /another root/],
        [stored, "one two", /other options/],
        [stored, "-ag *.ts one two", /: --type f; this call has --absolute-path --glob '\*.ts'/],
        [stored.slice(0, 40), "-tf one two", /damaged/],
        [stored.replace('"after":"a"', '"after":"b"'), "-tf one two", /damaged/],
        ['{"version":9}', "one", /later release/],
        ...damage.map((field) => [withField(field), "-tf one two", /or not a checkpoint file/]),
      ]
    ) {
      const { status, stderr } = await attempt(content, args);
      assert.deepEqual([status, readFileSync(`${cwd}/state`, "utf8")], [2, content]);
      assert.match(stderr, reason);
    }
  }));
