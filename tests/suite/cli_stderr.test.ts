// The command line's errors, when their reader is slow, stalled or gone.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import process from "node:process";
import { cli, intoStalledFifo, SAVING } from "../support/cli.ts";
import { lines, run, RUNTIME, sleep, start, test } from "../support/runtime.ts";
import { link, many, withTree } from "../support/trees.ts";

const COUNT = 800;

/** With -L each link is an error, and together they are more than a pipe or a socket holds. */
const LOOPS = { t: many(COUNT, () => ({ file: "", loop: link(".") }), "x".repeat(200)) };

const isError = (line) => /^dir-walker: [^\n]*"t\/\w+\/loop"[^"]*(".*")?[^"]*\(ELOOP\)$/.test(line);

const shell = (script, argv, cwd) => start(["sh", "-c", script, "sh", ...argv], { cwd });

/** Starts a run whose errors go to a FIFO whose reader soon stalls, until `drain` is called. */
async function stalled(cwd, ...flags) {
  const running = await intoStalledFifo(
    cwd,
    [...SAVING, "-L", ...flags, "t"],
    ">out 2>pipe",
    50_000,
  );
  await sleep(400);
  return running;
}

test("a slow reader gets every error, and the paths wait for it", () =>
  withTree(LOOPS, async (cwd) => {
    const { writer, drain } = await stalled(cwd, "-g", "file");
    const early = lines(readFileSync(`${cwd}/out`, "utf8")).length;
    const errors = lines(await drain());
    assert.deepEqual([(await writer.done).status, errors.filter(isError).length], [1, COUNT]);
    assert.ok(early < COUNT / 2, `${early} paths were printed while errors waited`);
  }));

test("errors and paths that share a slow pipe stay whole lines", () =>
  withTree(LOOPS, async (cwd) => {
    const script = '"$@" 2>&1 | { for i in 1 2 3 4; do head -c 150000; sleep .1; done; cat; }';
    const all = lines((await shell(script, [...cli(), "-L", "t"], cwd).done).stdout);
    const paths = all.filter((line) => !isError(line));
    assert.equal(all.length - paths.length, COUNT);
    const apart = await run([...cli(), "-L", "t"], { cwd });
    assert.deepEqual(paths.sort(), lines(apart.stdout).sort());
  }));

test("a pipe that another program has made non-blocking gets all of either stream", () =>
  withTree(LOOPS, async (cwd) => {
    const argv = [...cli(), "-L", "--sort", "t"];
    const into = (redirect, ...flags) => {
      const writer = `dd oflag=nonblock count=0 status=none; "$@" ${redirect}`;
      const reader = "head -c 50000; sleep .3; cat";
      return shell(`{ ${writer}; } | { ${reader}; }`, [...argv, ...flags], cwd).done;
    };
    const { stdout, stderr } = await run(argv, { cwd });
    assert.ok((await into("2>/dev/null")).stdout === stdout, "paths differ");
    assert.ok((await into("2>&1 >/dev/null")).stdout === stderr, "errors differ");

    // Here Deno cannot tell what a refused write has kept: it has to say so, and repeat nothing.
    const ended = await into("", "-0");
    const whole = stdout.replaceAll("\n", "\0");
    assert.ok(whole.startsWith(ended.stdout), "paths repeat");
    const refused = RUNTIME === "deno" && /Cannot write the output/.test(ended.stderr);
    assert.equal(ended.stdout === whole, !refused);
  }));

test("a signal ends it though errors wait, and a checkpoint gets past none that is unwritten", () =>
  withTree(LOOPS, async (cwd) => {
    const { writer, drain } = await stalled(cwd, "--checkpoint", "state");
    process.kill(writer.child.pid, "SIGTERM");
    assert.equal((await writer.done).status, 143);
    const before = await drain();
    assert.ok(before.endsWith("\n"));
    const rest = await run([...SAVING, "-L", "--checkpoint", "state", "t"], { cwd });
    const whole = await run([...cli(), "-L", "--sort", "t"], { cwd });
    assert.equal(rest.status, 1);
    assert.deepEqual([...new Set(lines(before + rest.stderr))], lines(whole.stderr));
    assert.ok(readFileSync(`${cwd}/out`, "utf8") + rest.stdout === whole.stdout, "paths differ");
  }));

test("with nobody to read its errors it prints every path, and the status is 1", () =>
  withTree(LOOPS, async (cwd) => {
    const argv = [...cli(), "-L", "--sort", "t"];
    const whole = (await run(argv, { cwd })).stdout;
    const { child, done } = start(argv, { cwd });
    child.stderr.once("data", () => child.stderr.destroy());
    const bySocket = await done;
    assert.deepEqual([bySocket.status, bySocket.stdout === whole], [1, true]);
    for (const away of ["2>&1 >out | head -c 1 >/dev/null", "2>/dev/full >out"]) {
      const script = `{ "$@"; echo $? >status; } ${away}; cat status out`;
      const { stdout } = await shell(script, argv, cwd).done;
      assert.ok(stdout === `1\n${whole}`, away);
    }
  }));
