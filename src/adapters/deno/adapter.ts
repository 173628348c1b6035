import type { Settings } from "../../core/plan.ts";
import type { FsAdapter } from "../../fs_adapter.ts";
import { hasDotDot } from "../../text/dot_dot.ts";
import { WINDOWS } from "../host.ts";
import { persistent } from "../interrupts.ts";
import { Binding } from "../libc/binding.ts";
import { linuxSystem } from "../libc/libc.ts";
import { withReader } from "../readers/choose.ts";
import { type Access, RunReader, type Runtime } from "../readers/run_reader.ts";
import { type Take, withHeadroom } from "../workers/headroom.ts";
import { Pool } from "../workers/pool.ts";
import { callText, portableText, programText } from "../workers/program.ts";
import type { DenoApi } from "./api.ts";
import { confined, denoBlockingCalls, denoFfi, hasAllRights, isOrdinary } from "./blocking.ts";
import { denoCalls } from "./calls.ts";
import { denoListerSync } from "./lister.ts";
import { MAX_OPENINGS, unlessStuck } from "./openings.ts";
import { isStubbed } from "./stubs.ts";
import { denoThreads } from "./threads.ts";
import { MISREAD } from "./windows_path.ts";

/** The adapter for Deno. It uses libc only where that gives it no right that the program lacks. */
export function makeDenoAdapter(deno: DenoApi): FsAdapter {
  const system = deno.build.os === "linux" ? linuxSystem(deno.build.arch) : undefined;
  const libc = system && new Binding(denoFfi, system, "deno");
  const unrestricted = (name: string): boolean => {
    const { state, partial } = deno.permissions.querySync({ name });
    return state === "granted" && !partial;
  };
  const hopeless = (): boolean => libc === undefined || isStubbed();
  const hasLibc = (): boolean => !hopeless() && unrestricted("ffi") && unrestricted("read");
  const program = (port: string): string =>
    programText(
      port,
      portableText(callText(denoBlockingCalls, MISREAD), WINDOWS),
      libc && callText(confined, libc.scoutText, hasAllRights, isOrdinary),
    );
  let lastRoot: string | undefined;
  const take: Take = () => {
    const path = unrestricted("read") ? "/dev/null" : lastRoot;
    if (!path || !calls.canRead!(path)) return Promise.reject(new Error("No access"));
    // A root may hang, and other walks must not wait for a worker that would never start.
    return path === lastRoot ? unlessStuck(deno.open(path)) : deno.open(path);
  };
  const threads = denoThreads(program, unrestricted);
  const spawn = withHeadroom(threads, take, MAX_OPENINGS);
  const pool = new Pool(spawn, { first: 512, further: 12_000 });
  const calls: FsAdapter = denoCalls(
    deno,
    pool,
    (path) => hasLibc() && (hasAllRights() || isOrdinary(path)) ? libc : undefined,
    hopeless,
  );

  const rights = ({ followSymlinks }: Settings, root: string): () => Access => {
    lastRoot = root;
    // A link could lead libc to where Deno asks for every permission.
    const direct = hasLibc() && (!followSymlinks || hasAllRights());
    if (direct) return () => unrestricted("read") ? "libc" : undefined;
    return () => calls.canRead!(root) ? "portable" : undefined;
  };
  const listSync = denoListerSync(deno);
  const runtime: Runtime = {
    pool,
    rights,
    patched: isStubbed,
    scout: () => confined(libc!.scout, hasAllRights, isOrdinary),
    // The plain call can stream through libc, and knows where `..` leads.
    listerSync: (root) => hasLibc() || hasDotDot(root) ? undefined : listSync,
  };
  return withReader(
    { ...persistent(calls), retain: () => pool.retain() },
    (settings) => new RunReader(settings, runtime),
  );
}
