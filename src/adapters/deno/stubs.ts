/** A test may stub Deno's file calls. Neither libc nor a worker would go through the stub. */

const CALLS = ["readDir", "readDirSync", "stat", "statSync", "lstat", "lstatSync"] as const;

type Calls = Partial<Record<typeof CALLS[number], { readonly name: string }>>;

/** Deno's text is minified, so its own call is taken to be the first one seen under its own name. */
const own: Calls = {};

/** Whether a listing or a stat is stubbed now. A false yes costs speed, and what only libc can do. */
export function isStubbed(): boolean {
  const deno = (globalThis as { Deno?: Calls }).Deno;
  let stubbed = false;
  for (const name of CALLS) {
    const call = deno?.[name];
    if (own[name] === undefined && call?.name === name) own[name] = call;
    stubbed ||= call !== own[name];
  }
  return stubbed;
}

// Now, since a stub that comes before the first walk may bear the call's name.
isStubbed();
