// The installed package in a browser: through Vite, and with no bundler at all.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { build, createServer } from "vite";
import { example, installedProject, launchBrowser, serve } from "./support.js";

const project = installedProject();
const browser = await launchBrowser();

// The page itself fetches the parts for two languages, and the server's worker that for a third.
const page = (specifier) => `<!doctype html><script type="module">
  import { check, startLanguageServer } from "${specifier}";
  XMLHttpRequest.prototype.open = () => (document.title = "the page waits for a download");
  const { diagnostics } = await check(${JSON.stringify({ "a.abs": example("abs/midnight.abs"), "b.owfn": example("nets/coffee.owfn") })});
  const server = await startLanguageServer({
    onMessage(text) {
      const published = JSON.parse(text).params?.diagnostics;
      if (published) document.title = [...new Set([...diagnostics, ...published].map(({ code }) => code))].join(" ");
    },
  });
  const send = (message) => server.send(JSON.stringify({ jsonrpc: "2.0", ...message }));
  send({ id: 1, method: "initialize", params: { capabilities: {} } });
  const text = ${JSON.stringify(example("coord/one-failure.coord"))};
  const textDocument = { uri: "file:///c.coord", languageId: "coord", version: 1, text };
  send({ method: "textDocument/didOpen", params: { textDocument } });
</script>`;
writeFileSync(path.join(project, "index.html"), page("servlens"));
writeFileSync(path.join(project, "plain.html"), page("./node_modules/servlens/dist/index.js"));

async function assertWorksAt(address) {
  const tab = await browser.newPage();
  await tab.goto(address);
  await tab.waitForFunction(() => document.title !== "");
  assert.equal(await tab.title(), "starvation violated-requirement unmatched-period");
  await tab.close();
}

test("a plain page", async () => assertWorksAt(`${await serve({ "/": project })}/plain.html`));

test("a Vite build", async () => {
  await build({ root: project, base: "./", logLevel: "error" });
  await assertWorksAt(`${await serve({ "/app/": path.join(project, "dist") })}/app/`);
});

test("Vite's development server", async (context) => {
  const server = await createServer({ root: project, logLevel: "error", server: { host: "127.0.0.1", port: 0 } });
  context.after(() => server.close());
  await server.listen();
  await assertWorksAt(server.resolvedUrls.local[0]);
});
