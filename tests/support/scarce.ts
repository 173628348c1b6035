import { memoryAdapter } from "../../src/adapters/memory.ts";
import { turn } from "./runtime.ts";
import { fault } from "./walks.ts";

/**
 * An adapter with `tree` at /top, in a process with `system.free` descriptors left. A directory
 * called `big` has the size of a huge one, `locked` cannot be opened, `halfway` fails after three
 * names, and `unknown` is listed with no type. With `opensLate`, a stream takes its descriptor at
 * its first read. What a walk must never do is noted in `state.violations`.
 */
export function scarce(tree, system, mostOpen) {
  const { streamsUnasked, opensLate, delays } = system;
  const memory = memoryAdapter({ top: tree });
  let out = 0, calls = 0, refused = 0;
  const quiet = async () => {
    do await turn(); while (out > 0);
  };
  const state = { open: 0, ended: false, violations: [], quiet };
  const forbid = (wrong, what) => wrong && state.violations.push(what);

  // Each call is a generator that yields where it would wait, so it can be made in either form.
  const now = (call) => (...args) => {
    for (const steps = call(...args);;) {
      const { done, value } = steps.next();
      if (done) return value;
    }
  };
  const later = (call) => async (...args) => {
    out++;
    try {
      for (const steps = call(...args);;) {
        const { done, value } = steps.next();
        if (done) return value;
        await undefined;
        for (let turns = delays[calls++ % delays.length]; turns > 0; turns--) await turn();
      }
    } finally {
      out--;
    }
  };
  function* take() {
    if (system.free > 0) return void system.free--;
    yield;
    // This ends a walk that would try for ever.
    throw fault(++refused < 20_000 ? "EMFILE" : "EDEADLK");
  }
  function* holding(read) {
    yield* take();
    yield;
    system.free++;
    return read();
  }

  function stream(path, left, broken, form, held) {
    let closed = false, reading = false;
    const close = () => {
      forbid(closed, `${path} is closed twice`);
      closed = true;
      state.open--;
      if (held) system.free++;
      return { done: true };
    };
    forbid(++state.open > mostOpen, `${path} is one open listing too many`);
    const iterator = {
      next: form(function* () {
        forbid(closed || reading || state.ended, `${path} is read out of turn`);
        if (!held) yield* take();
        held = reading = true;
        yield;
        reading = false;
        if (left.length > 0) return { value: left.splice(0, 2) };
        if (broken) throw fault("EIO");
        return close();
      }),
      return: form(function* () {
        forbid(reading, `${path} is closed under a read`);
        yield;
        return close();
      }),
    };
    return { [form === now ? Symbol.iterator : Symbol.asyncIterator]: () => iterator };
  }

  const methods = (form) => ({
    *stat(path) {
      yield;
      const stat = memory.statSync(path);
      return stat.type === "dir" && path.endsWith("/big") ? { ...stat, size: 2 ** 20 } : stat;
    },
    readFile: (path) => holding(() => memory.readFileSync(path)),
    *readDir(path, options) {
      if (path.endsWith("/locked")) {
        return yield* holding(() => {
          throw fault("EACCES");
        });
      }
      const broken = path.endsWith("/halfway");
      const left = memory.readDirSync(path).slice(0, broken ? 3 : Infinity)
        .map(({ name, type }) => ({ name, type: name === "unknown" ? name : type }));
      const unasked = streamsUnasked === "always" ||
        (streamsUnasked === "sometimes" && left.length % 2 === 1);
      if (!broken && !unasked && !options?.stream) return yield* holding(() => left);
      if (!opensLate) yield* take();
      yield;
      return stream(path, left, broken, form, !opensLate);
    },
  });
  const fs = {};
  for (const [form, suffix] of [[now, "Sync"], [later, ""]]) {
    for (const [name, call] of Object.entries(methods(form))) {
      fs[name + suffix] = (path, options) => {
        forbid(state.ended, `${name} of ${path} comes after the end`);
        return form(call)(path, options);
      };
    }
  }
  return { fs, state };
}
