/** Where git looks for the user's and the system's files. */

import { variable } from "../adapters/host.ts";
import { Failure, type Work } from "../core/call.ts";
import type { Visit } from "../core/filters.ts";
import { statAll } from "../core/reader.ts";
import type { EntryType } from "../fs_adapter.ts";

const VARIABLES = [
  "HOME",
  "XDG_CONFIG_HOME",
  "GIT_CONFIG_GLOBAL",
  "GIT_CONFIG_SYSTEM",
  "GIT_CONFIG_NOSYSTEM",
  "USERPROFILE",
  "HOMEDRIVE",
  "HOMEPATH",
  "APPDATA",
  "SystemRoot",
  "ProgramFiles",
] as const;

/** The variables that say where those files are. */
export type Environment = Readonly<Partial<Record<typeof VARIABLES[number], string>>>;

export interface UserFiles {
  /** From the weakest to the strongest. */
  readonly configs: readonly string[];
  /** The ignore file for when no configuration names one. */
  readonly ignore: string | undefined;
  /** The system's configuration, which is left out where a sandbox forbids it. */
  readonly system: string | undefined;
}

function environment(): Environment {
  return Object.fromEntries(VARIABLES.map((name) => [name, variable(name)]));
}

/** The environment as it is now. Throws if Deno hides it. */
export function userEnvironment(): Environment {
  const env = environment();
  const lost = !(env.XDG_CONFIG_HOME || env.HOME || env.USERPROFILE);
  if (lost && env.GIT_CONFIG_GLOBAL === undefined && "Deno" in globalThis) {
    throw new TypeError(
      "Cannot use gitignore({ global: true }): it cannot read HOME. Run with --allow-env.",
    );
  }
  return env;
}

export function* userFiles(visit: Visit, env: Environment): Work<UserFiles> {
  const { windows } = visit.paths;
  const home = yield* homeOf(visit, env);

  function* located(name: string): Work<string | undefined> {
    if (env.XDG_CONFIG_HOME) return `${env.XDG_CONFIG_HOME}/git/${name}`;
    const roaming = windows && env.APPDATA && `${env.APPDATA}/Git/${name}`;
    if (roaming && (yield* reachable(visit, roaming))) return roaming;
    return home && `${home}/.config/git/${name}`;
  }

  const configs = env.GIT_CONFIG_GLOBAL === undefined
    ? [yield* located("config"), home && `${home}/.gitconfig`]
    : [env.GIT_CONFIG_GLOBAL];
  // On Windows any user may make an `\etc`, and git does not look there.
  const installed = windows
    ? env.ProgramFiles && `${env.ProgramFiles}/Git/etc/gitconfig`
    : "/etc/gitconfig";
  const noSystem = /^(?!0$|false$|no$|off$)./i.test(env.GIT_CONFIG_NOSYSTEM ?? "");
  return {
    configs: configs.filter((path) => path && path !== "/dev/null") as string[],
    ignore: yield* located("ignore"),
    system: noSystem ? undefined : env.GIT_CONFIG_SYSTEM ?? installed,
  };
}

/** What `~` stands for. On Windows a home on the network comes before the profile, while it is there. */
export function* homeOf(visit: Visit, env: Environment = environment()): Work<string | undefined> {
  const { HOME, HOMEDRIVE, HOMEPATH, USERPROFILE } = env;
  if (HOME || !visit.paths.windows || !HOMEDRIVE || !HOMEPATH) return HOME || USERPROFILE;
  const share = HOMEDRIVE + HOMEPATH;
  // A program that runs as another user may be given the system's directory for a home.
  const sham = share.toLowerCase() === `${env.SystemRoot}\\system32`.toLowerCase();
  return !sham && (yield* reachable(visit, share)) === "dir" ? share : USERPROFILE;
}

/** The type of what is at `path`. As for git, any failure means that the next place is tried. */
function* reachable(visit: Visit, path: string): Work<EntryType | undefined> {
  if (!visit.canRead(path)) return undefined;
  const [stat] = yield* statAll([path], true);
  return stat instanceof Failure ? undefined : stat.type;
}
