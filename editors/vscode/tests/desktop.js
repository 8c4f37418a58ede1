// The packed extension in VS Code's Node extension host, which code-server runs as the desktop does.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { createInterface } from "node:readline";
import { test } from "node:test";
import { launchBrowser, native, scratch } from "../../../wasm/tests/support.js";
import { FILES, line, open, useEveryLanguage, vsix } from "./workbench.js";

const entry = process.env.CODE_SERVER ?? assert.fail("run this test with `cargo xtask test desktop`");
const browser = await launchBrowser();

function write(file, text, options) {
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(file, text, options);
}

/** A workspace whose settings name a native server, which leaves a mark when it is run. */
async function workbench(context, { isTrusted, namesServer }) {
  const home = scratch();
  const [folder, mark, server] = ["models", "server-was-run", "server"].map((name) => path.join(home, name));
  for (const [name, text] of Object.entries(FILES)) write(path.join(folder, name), text);
  write(server, `#!/bin/sh\ntouch '${mark}'\nexec '${native}' "$@"\n`, { mode: 0o755 });
  if (namesServer)
    write(path.join(folder, ".vscode/settings.json"), JSON.stringify({ "servlens.server.path": server }));
  const settings = {
    "workbench.startupEditor": "none",
    "security.workspace.trust.startupPrompt": "never",
    "telemetry.telemetryLevel": "off",
    "extensions.autoCheckUpdates": false,
    "json.schemaDownload.enable": false,
  };
  write(path.join(home, "data/User/settings.json"), JSON.stringify(settings));

  const env = { ...process.env, EXTENSIONS_GALLERY: "{}", XDG_CONFIG_HOME: home, XDG_DATA_HOME: home };
  const base = [
    entry,
    "--user-data-dir",
    `${home}/data`,
    "--extensions-dir",
    `${home}/extensions`,
    "--disable-telemetry",
    "--disable-update-check",
  ];
  execFileSync("node", [...base, "--install-extension", vsix], { env, stdio: "pipe" });
  const flags = [
    "--auth",
    "none",
    "--bind-addr",
    "127.0.0.1:0",
    "--disable-proxy",
    ...(isTrusted ? ["--disable-workspace-trust"] : []),
  ];
  const host = spawn("node", [...base, ...flags], { env, detached: true, stdio: ["ignore", "pipe", "ignore"] });
  const page = await browser.newPage({ viewport: { width: 1500, height: 950 } });
  context.after(async () => {
    await page.close();
    process.kill(-host.pid, "SIGKILL");
  });
  page.setDefaultTimeout(90_000);
  const address = await new Promise((resolve, reject) => {
    host.on("exit", () => reject(new Error("code-server ended")));
    createInterface(host.stdout).on(
      "line",
      (text) => text.includes("HTTP server listening") && resolve(/http:\S+/.exec(text)[0]),
    );
  });
  await page.goto(`${address}?folder=${folder}`);
  return { page, wasRun: () => existsSync(mark) };
}

test("the built-in server", async (context) => {
  const { page } = await workbench(context, { isTrusted: true, namesServer: false });
  await useEveryLanguage(context, page, "desktop");
});

for (const isTrusted of [true, false]) {
  test(`${isTrusted ? "a trusted workspace can" : "an untrusted workspace cannot"} select a native server`, async (context) => {
    const { page, wasRun } = await workbench(context, { isTrusted, namesServer: true });
    await open(page, "coffee.owfn");
    await line(page, /CB\s*0\.\.1/).waitFor();
    assert.equal(wasRun(), isTrusted);
  });
}
