import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { command, ROOT, run, RUNTIME } from "./runtime.ts";

/**
 * Runs TypeScript that imports the package by name, as a user's program does: Deno resolves that to
 * the source, Bun and Node to the npm build.
 */
export async function runAsUser(code, cwd) {
  mkdirSync(`${ROOT}.build`, { recursive: true });
  const scratch = mkdtempSync(`${ROOT}.build/user-`);
  try {
    const file = `${scratch}/main.${RUNTIME === "node" ? "js" : "ts"}`;
    const strip = RUNTIME === "node" && (await import("esbuild")).transformSync;
    writeFileSync(file, strip ? strip(code, { loader: "ts" }).code : code);
    return await run([
      ...command(["--allow-read", "--allow-write", `--config=${ROOT}deno.json`]),
      file,
    ], { cwd });
  } finally {
    rmSync(scratch, { recursive: true });
  }
}
