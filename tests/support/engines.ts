// A page in each browser engine. Playwright drives only its own builds of Firefox and WebKit, so
// those are given a page that runs the test and posts the result.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import process from "node:process";
import { text } from "node:stream/consumers";
import { inBrowser, NO_BROWSER, serve } from "./browser.ts";
import { has, test } from "./runtime.ts";
import { sh, withTree } from "./trees.ts";

const FIREFOX = ["firefox-esr", "firefox"].find(has);
const WEBKIT = sh("ls /usr/lib/*/webkit2gtk-4.1/MiniBrowser 2>/dev/null || true").trim();

/** These keep Firefox from reaching for any server but the test's. */
const OFFLINE = `
  user_pref("network.dns.disabled", true);
  user_pref("network.proxy.type", 0);
  user_pref("network.captive-portal-service.enabled", false);
  user_pref("network.connectivity-service.enabled", false);`;

/** WebKit's GTK build has the private file system switched off. */
const FEATURES = "--features=+StorageAPI,+FileSystem,+FileSystemWritableStream,+AccessHandle";

const ENGINES = {
  Chromium: { missing: NO_BROWSER, run: (script) => inBrowser(script) },
  Firefox: {
    missing: !FIREFOX && "needs Firefox",
    run: (script) =>
      inProgram(script, (home) => [FIREFOX, "--headless", "--no-remote", "--profile", home]),
  },
  WebKit: {
    missing: !(WEBKIT && has("xvfb-run")) && "needs WebKitGTK's MiniBrowser and Xvfb",
    run: (script) => inProgram(script, () => ["xvfb-run", "-a", WEBKIT, FEATURES]),
  },
};

/**
 * A test for each engine in `only`. `check` gets the result of `body(tools)`, which runs in a page
 * that has the npm build at its top.
 */
export function testEngines(name, body, check, only = Object.keys(ENGINES)) {
  for (const engine of only) {
    const { missing, run } = ENGINES[engine];
    const script = `(${tools})().then(${body})`;
    test(`${engine}: ${name}`, async () => check(await run(script)), missing);
  }
}

/** Runs in the page. */
async function tools() {
  const { walk } = await import("/mod.js");
  const { webAdapter } = await import("/src/adapters/web.js");

  /** Makes a file of a string and a directory of an object, and gives the handle. */
  const make = async (parent, name, node) => {
    if (typeof node !== "string") {
      const made = await parent.getDirectoryHandle(name, { create: true });
      await Promise.all(Object.keys(node).map((child) => make(made, child, node[child])));
      return made;
    }
    const made = await parent.getFileHandle(name, { create: true });
    if (node === "") return made;
    const writer = await made.createWritable();
    await writer.write(node);
    await writer.close();
    return made;
  };

  /** Gives the paths and errors of a walk, which awaits `each` for every entry. */
  const outcome = async (root, options, each) => {
    const paths = [];
    const errors = [];
    const onError = ({ path, code }) => errors.push(`${path} ${code}`);
    for await (const entry of walk(root, { ...options, onError })) {
      paths.push(entry.path);
      await each?.(entry);
    }
    return { paths, errors };
  };

  const many = (count) =>
    Object.fromEntries(Array.from({ length: count }, (_, i) => [`f${i}`, ""]));

  return { top: await navigator.storage.getDirectory(), make, many, outcome, webAdapter };
}

function inProgram(script, command) {
  const page = `<!doctype html><meta charset="utf-8"><script type="module">
    const result = await ${script}.then((value) => ({ value }), (e) => ({ error: e + e.stack }));
    fetch("/", { method: "POST", body: JSON.stringify(result) });
  </script>`;
  return withTree({ "user.js": OFFLINE }, async (home) => {
    const { promise, resolve } = Promise.withResolvers();
    const server = createServer(async (request, response) => {
      if (request.method !== "POST") return serve(request, response, page);
      resolve(JSON.parse(await text(request)));
      response.end();
    });
    await once(server.listen(0, "127.0.0.1"), "listening");

    // All of its processes hold the pipe, so that ends once none can write to `home`.
    const [program, ...args] = command(home);
    const browser = spawn(program, [...args, `http://127.0.0.1:${server.address().port}/`], {
      env: { PATH: process.env.PATH, HOME: home, TMPDIR: home },
      stdio: ["ignore", "ignore", "pipe"],
      detached: true,
    });
    const closed = text(browser.stderr);
    closed.then((stderr) => resolve({ error: `${program} ended: ${stderr}` }));
    const timer = setTimeout(resolve, 100_000, { error: "The page gave no result" });

    const { value, error } = await promise;
    clearTimeout(timer);
    server.close();
    if (browser.exitCode === null) process.kill(-browser.pid, "SIGTERM");
    await closed;
    if (error) throw new Error(error);
    return value;
  });
}
