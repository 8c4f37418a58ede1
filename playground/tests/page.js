// The built playground, served under a sub-path, in a browser that may ask no other host.

import assert from "node:assert/strict";
import path from "node:path";
import { deflateRawSync } from "node:zlib";
import { launchBrowser, repository, serve } from "../../wasm/tests/support.js";

const browser = await launchBrowser();
export const address = `${await serve({ "/some/where/": path.join(repository, "dist/playground") })}/some/where/`;

/** A version 1 share link, made without the playground's own code. */
export function link(files, name = "shared") {
  const model = { name, files: Object.entries(files).map(([name, text]) => ({ name, text })) };
  return `${address}#v1=${deflateRawSync(JSON.stringify(model)).toString("base64url")}`;
}

/** A fresh browser profile. The test fails on any page error or foreign request. */
export async function visit(context, url = address, { before, ...options } = {}) {
  const profile = await browser.newContext({ viewport: { width: 1440, height: 900 }, ...options });
  const faults = [];
  profile.on(
    "request",
    (request) =>
      request
        .url()
        .replace(/^blob:/, "")
        .startsWith(new URL(address).origin) || faults.push(request.url()),
  );
  profile.on("weberror", (error) => faults.push(error.error().stack));
  profile.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  context.after(async () => {
    await profile.close();
    assert.deepEqual(faults, []);
  });
  profile.setDefaultTimeout(60_000);
  if (before) await profile.addInitScript(before);
  const page = await profile.newPage();
  await page.goto(url);
  return page;
}

export const editor = (page) => page.locator("#editors > div:not([hidden]) .cm-content");
export const finding = (page, code) => page.locator(`#findings[aria-busy="false"] [data-code="${code}"]`).first();
export const allClear = (page) => page.locator('#findings[aria-busy="false"] .all-clear').waitFor();
export const picture = (page) => page.locator('#picture .content[aria-busy="false"]');
export const button = (page, name) => page.getByRole("button", { name }).first();

export async function typeAtEnd(page, text) {
  await editor(page).focus();
  await page.keyboard.press("Control+End");
  await page.keyboard.type(text);
}
