// Loaded first, this sends a program down the branches that it would take on macOS. The kernel, its
// error numbers and the runtime's own code are still Linux's.
import process from "node:process";

Object.defineProperty(process, "platform", { value: "darwin" });
if ("Deno" in globalThis) {
  Object.defineProperty(Deno, "build", { value: { ...Deno.build, os: "darwin" } });
}
