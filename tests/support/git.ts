/** Git as an oracle. */

import { execFileSync } from "node:child_process";
import process from "node:process";
import { has } from "./runtime.ts";

export const NO_GIT = !has("git") && "needs git";

/** An environment in which git reads no configuration of the user's or the system's. */
export const BARE_ENV = {
  PATH: process.env.PATH,
  GIT_CONFIG_NOSYSTEM: "1",
  GIT_CONFIG_GLOBAL: "/dev/null",
  HOME: "/dev/null",
};

export const git = (cwd, ...args) =>
  execFileSync("git", ["-c", "user.name=test", "-c", "user.email=test@example.invalid", ...args], {
    cwd,
    encoding: "utf8",
    stdio: "pipe",
    env: BARE_ENV,
  });

export const LIST = ["ls-files", "-z", "--others", "--exclude-standard"];
export const listed = (text) => text.split("\0").slice(0, -1).sort();
export const byGit = (root) => listed(git(root, ...LIST));

/** Runs `body` with `env` in this process, where no other variable names the user's files. */
export async function withUserEnv(env, body) {
  const names = [
    ...Object.keys(env),
    "XDG_CONFIG_HOME",
    "GIT_CONFIG_GLOBAL",
    "GIT_CONFIG_NOSYSTEM",
  ];
  const before = names.map((name) => [name, process.env[name]]);
  try {
    for (const name of names) delete process.env[name];
    Object.assign(process.env, env);
    return await body();
  } finally {
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  }
}
