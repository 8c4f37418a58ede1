// What the tests of the package, the playground and the extension share.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createReadStream, mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import path from "node:path";
import { after } from "node:test";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { chromium } from "playwright-core";

export const repository = fileURLToPath(new URL("../..", import.meta.url));
export const { version } = JSON.parse(readFileSync(path.join(repository, "wasm/package.json"), "utf8"));
export const native = process.env.SERVLENS ?? assert.fail("run these tests with `cargo xtask test web`");
export const tool = (name) => path.join(repository, "node_modules/.bin", name);
export const example = (name) => readFileSync(path.join(repository, "examples", name), "utf8");

export const LANGUAGE_PARTS = ["nets", "abs", "coord", "dnet"];
export const readPart = (name) => readFileSync(new URL(import.meta.resolve(`servlens/${name}.wasm`)));
export const downloadSize = (parts) =>
  parts.reduce((sum, part) => sum + gzipSync(readPart(part), { level: 9 }).length, 0);

/** It never starves, and has a new state in every round, so no search of it ends. */
export const ENDLESS = `class Counter {
  Int rounds = 0;
  Unit run() {
    while (True) { [Cost: when rounds < 0 then 2 else 1] rounds = rounds + 1; await duration(1, 1); }
  }
}
{ DC machine = new DC(1); [DC: machine] Counter counter = new Counter(); }
`;
export const NO_BUDGET = "[budget]\nwork = 1_000_000_000_000\n";

/** Every file below `examples/`, by its path from there. */
export function examples() {
  const folder = path.join(repository, "examples");
  const names = readdirSync(folder, { recursive: true }).filter((name) => statSync(path.join(folder, name)).isFile());
  return Object.fromEntries(names.sort().map((name) => [name, example(name)]));
}

/** A folder outside the checkout, which is removed after the tests. */
export function scratch() {
  const folder = mkdtempSync(path.join(tmpdir(), "servlens-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A project that has installed the packed tarball. */
export function installedProject() {
  const project = scratch();
  execFileSync("npm", ["init", "--yes"], { cwd: project });
  execFileSync("npm", ["pkg", "set", "type=module"], { cwd: project });
  execFileSync("npm", ["install", "--offline", "--no-audit", path.join(repository, `dist/servlens-${version}.tgz`)], {
    cwd: project,
  });
  return project;
}

const MEDIA_TYPES = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".svg": "image/svg+xml",
  ".json": "application/json",
};

/** Serves folders under the given paths, on loopback. Like a plain host, it does not know `.wasm`. */
export async function serve(folders) {
  const server = createServer((request, response) => {
    const address = decodeURIComponent(new URL(request.url, "http://127.0.0.1").pathname).replace(/\/$/, "/index.html");
    const prefix = Object.keys(folders).find((prefix) => address.startsWith(prefix));
    const file = prefix && path.join(folders[prefix], path.normalize(`/${address.slice(prefix.length)}`));
    if (!file || !statSync(file, { throwIfNoEntry: false })?.isFile()) return response.writeHead(404).end();
    response.writeHead(200, {
      "content-type": MEDIA_TYPES[path.extname(file)] ?? "application/octet-stream",
      "access-control-allow-origin": "*",
    });
    createReadStream(file).pipe(response);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  server.unref();
  return `http://127.0.0.1:${server.address().port}`;
}

/** A Chromium that can reach only this machine. */
export function openBrowser() {
  return chromium.launch({
    executablePath:
      process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
    args: [
      ...["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"],
      ...["--disable-component-update", "--disable-sync"],
      "--host-resolver-rules=MAP *.localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ],
  });
}

/** One that is closed after the tests. */
export async function launchBrowser() {
  const browser = await openBrowser();
  after(() => browser.close());
  return browser;
}

/** Keeps a picture of the page in `target/screenshots`, for a person to look at. */
export async function screenshot(page, name, options = {}) {
  const folder = process.env.SCREENSHOTS ?? path.join(repository, "target/screenshots");
  mkdirSync(folder, { recursive: true });
  await page.screenshot({ path: path.join(folder, `${name}.png`), ...options });
}
