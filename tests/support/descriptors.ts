import { readdirSync, readlinkSync } from "node:fs";

/** What each descriptor of this process is open on. */
export const openPaths = () =>
  readdirSync("/proc/self/fd").flatMap((fd) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`);
    } catch {
      return []; // It was the listing's own.
    }
  });
