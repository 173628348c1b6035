// A mount whose server does not answer, or is slow to.

import assert from "node:assert/strict";
import { existsSync, readFileSync, statSync } from "node:fs";
import process from "node:process";
import { inChild, RIGHTS } from "../support/child.ts";
import { cli, output, SAVING } from "../support/cli.ts";
import { NO_FUSE, withFuse } from "../support/fuse.ts";
import { NO_HUNG_MOUNT, withHungMount } from "../support/mounts.ts";
import { has, lines, only, run, RUNTIME, sleep, start, test, until } from "../support/runtime.ts";
import { link, many, withTree } from "../support/trees.ts";

/** The mount table escapes the space. */
const POINT = "t/z/the mount";
const TREE = { t: { a: many(3), z: { "the mount": {} } }, to: link("t") };

/** `argv` on one core, where the command on Node would rather block. */
function onOneCore(argv) {
  const [, core] = /Cpus_allowed_list:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"));
  return ["taskset", "-c", core, ...argv];
}

const hung = (cwd, argv) => start(withHungMount(POINT, argv), { cwd, limit: 20_000 });

/** Node cannot exit while a call is out, so it dies of the signal. */
const ending = (signal) => RUNTIME === "node" ? signal : { SIGINT: 130, SIGTERM: 143 }[signal];

test(
  "on a hung mount the command prints, saves and stops, and can go on later",
  () =>
    withTree(TREE, async (cwd) => {
      const argv = [...SAVING, "--checkpoint", "state", "to"];
      const { child, text, done } = hung(cwd, onOneCore(argv));
      await until(() => text().endsWith("the mount\n"));
      process.kill(child.pid, "SIGINT");
      const { status, stdout, stderr } = await done;
      assert.deepEqual([status, stderr], [ending("SIGINT"), ""]);
      const rest = await run(argv, { cwd });
      assert.equal(stdout + rest.stdout, await output(cwd, "--sort", "to"));
    }),
  NO_HUNG_MOUNT,
);

test(
  "a signal stops the command if its root hangs, or a link leads to what does",
  () =>
    withTree(
      { ...TREE, u: { away: link(`../${POINT}`) } },
      (cwd) =>
        Promise.all([[`${POINT}/below`], ["-L", "u"]].map(async (args, at) => {
          const argv = [...SAVING, "--checkpoint", `state${at}`, ...args];
          const { child, done } = hung(cwd, onOneCore(argv));
          await until(() => existsSync(`${cwd}/state${at}`));
          await sleep(300);
          process.kill(child.pid, "SIGTERM");
          assert.equal((await done).status, ending("SIGTERM"), `${args}`);
        })),
    ),
  NO_HUNG_MOUNT,
);

test(
  "signals stop the command if the call that hangs is a worker's",
  () =>
    withTree({ t: { a: many(6000), z: { ...many(200), "the mount": {} } } }, async (cwd) => {
      // The first root starts the workers, which then make the stats of the second.
      for (const signals of [["SIGTERM"], ["SIGTERM", "SIGTERM"]]) {
        const { child, text, done } = hung(cwd, [...cli(), "--json", "--stats", "t/a", "t/z"]);
        await until(() => text().includes('"path":"t/z"'));
        await sleep(200);
        for (const signal of signals) process.kill(child.pid, signal), await sleep(20);
        assert.equal((await done).status, "SIGTERM");
      }
    }),
  only("node") || NO_HUNG_MOUNT,
);

test(
  "Ctrl-C ends --step on a hung mount, also after q, and leaves the terminal as it was",
  () =>
    withTree(TREE, (cwd) =>
      Promise.all([false, true].map(async (quits) => {
        const words = withHungMount(POINT, [...cli(), "--step", "t/z"]).map((word) => `'${word}'`);
        const line = `trap : INT; stty -g; ${words.join(" ")}; echo status $?; stty -g`;
        const env = { ...process.env, SHELL: "/bin/sh", NO_COLOR: "1" };
        const { child, text, done } = start(["script", "-qec", line, "/dev/null"], {
          cwd,
          env,
          stdio: "pipe",
          limit: 20_000,
        });
        await until(() => text().includes("[paused]"));
        child.stdin.write("r");
        await until(() => text().includes("dir   t/z"));
        await sleep(200);
        if (quits) {
          child.stdin.write("q");
          await until(() => text().includes("cut short"));
          await sleep(200);
        }
        child.stdin.write("\x03");
        const shown = (await done).stdout.trim().split("\r\n");
        assert.match(shown.at(-2), /status 130$/);
        assert.equal(shown.at(-1), shown[0]);
      }))),
  only("node") || NO_HUNG_MOUNT || !has("script") && "needs script(1)",
);

test(
  "a walk that keeps away from a hung mount finishes",
  () =>
    withTree({ t: { a: many(40, () => many(5)), z: { "the mount": {} } } }, async (cwd) => {
      for (const deno of RIGHTS) {
        const counts = await inChild(
          async ({ walk, glob }) => {
            const count = async (options, ignored) => {
              const entries = walk("t", options);
              let seen = 0;
              for await (const { name } of entries) seen++, name === ignored && entries.ignore();
              return seen;
            };
            return [
              await count({ exclude: glob("z/the mount") }),
              await count({ exclude: ({ name }) => name === "the mount" }),
              await count({ maxDepth: 2 }),
              await count({ readAhead: false }, "the mount"),
              await count({ exclude: glob("z"), stats: true }),
            ];
          },
          [],
          {
            cwd,
            deno,
            limit: 20_000,
            wrap: (argv) => withHungMount(POINT, argv),
          },
        );
        assert.deepEqual(counts, [243, 243, 44, 244, 242]);
      }
    }),
  NO_HUNG_MOUNT,
);

/** Says how many file calls have gone to Node's thread pool. */
const COUNT = `let calls = 0;
  require("node:async_hooks").createHook({ init: (_, type) => calls += type === "FSREQCALLBACK" }).enable();
  process.on("exit", () => console.error(calls));`;

test(
  "the command blocks only where it can reach no such mount",
  () =>
    withTree(
      { ...TREE, t: { z: { "the mount": {}, "the m": {} } }, "count.cjs": COUNT },
      async (cwd) => {
        const blocked = [];
        for (const root of ["t/z/the m", "t", "t/z/", "to", "/"]) {
          const argv = [...cli().toSpliced(1, 0, "--require=./count.cjs"), "-d1", root];
          const { status, stderr } = await hung(cwd, onOneCore(argv)).done;
          assert.equal(status, 0, stderr);
          // One call finds the root's real path.
          if (stderr === "1\n") blocked.push(root);
        }
        assert.deepEqual(blocked, ["t/z/the m"]);
      },
    ),
  only("node") || NO_HUNG_MOUNT,
);

test(
  "on a slow mount the command's calls overlap, even with one core",
  () =>
    withTree({ "a m": {} }, (cwd) => {
      const flags = ["-o", "max_threads=64"];
      return withFuse("slow_fs", { cwd, at: "a m", flags, env: { DELAY_US: "5000" } }, async () => {
        const env = { ...process.env, UV_THREADPOOL_SIZE: "16" };
        const { status, stdout } = await run(onOneCore([...cli(), "a m/0"]), { cwd, env });
        assert.deepEqual([status, lines(stdout).length], [0, 911]);
        assert.ok(statSync(`${cwd}/a m/crowded`).size > 0);
      });
    }),
  only("node") || NO_FUSE,
);
