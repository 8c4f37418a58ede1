// What a user does in a real workbench, whichever extension host it has.

import assert from "node:assert/strict";
import path from "node:path";
import { example, repository, screenshot, version } from "../../../wasm/tests/support.js";

export const vsix = path.join(repository, `dist/servlens-${version}.vsix`);

export const FILES = {
  "coffee.owfn": example("nets/coffee.owfn"),
  "midnight.abs": example("abs/midnight.abs"),
  "garages.dnet": example("dnet/garages.dnet"),
  "imports.coord": 'manager m from "mänager.aut"\ncoordinate (m_a? -> + m_b? ->)*\n',
  "mänager.aut": 'des (0, 2, 3)\n(0, "a!", 1)\n(1, "b!", 2)\n',
};

export const line = (page, text) => page.locator(".view-line", { hasText: text }).first();

export async function open(page, name) {
  await page.getByRole("treeitem", { name }).click();
  await page.getByRole("tab", { name, selected: true }).waitFor();
}

export async function useEveryLanguage(context, page, host) {
  const squiggle = page.locator(".squiggly-warning").first();
  const lens = (title) => page.locator(".codelens-decoration a:visible", { hasText: title }).first();
  // Each step builds on the one before, so the first failure ends the test.
  async function step(name, act) {
    await act().finally(() => screenshot(page, `vscode-${host}-${name.split(":")[0]}`));
    context.diagnostic(name);
  }
  const picture = page.frameLocator("iframe.webview").frameLocator("#active-frame");

  await step("net: hints, colours, and a picture that leads to the source", async () => {
    await open(page, "coffee.owfn");
    await line(page, /CB\s*0\.\.1/).waitFor();
    const colours = await line(page, "INITIALMARKING")
      .locator("span span")
      .evaluateAll((spans) => spans.map((span) => span.className));
    assert.ok(new Set(colours).size > 1);
    await lens("Show the picture").click();
    await picture.getByRole("button", { name: "press_tea" }).click();
    await picture.locator('.at-cursor[aria-label="press_tea"]').waitFor();
  });

  await step("dnet: the panel follows the editor", async () => {
    await line(page, "INITIALMARKING").click();
    await open(page, "garages.dnet");
    await picture.locator(".node.current").first().waitFor();
  });

  await step("abs: a lens adds the balancer", async () => {
    await open(page, "midnight.abs");
    await squiggle.waitFor({ state: "attached" });
    await picture.locator(".chart").first().waitFor();
    await lens("Balance").click();
    await line(page, /new\sBalancer/).waitFor();
  });

  await step("coord: an import is read, a quick fix works, and a controller is generated", async () => {
    await open(page, "imports.coord");
    await picture.locator(".step").first().waitFor();
    await squiggle.waitFor({ state: "attached" });
    await line(page, "coordinate").click();
    await page.keyboard.press("Alt+F8");
    await page.locator(".marker-widget", { hasText: "unmatched-period" }).waitFor();
    await screenshot(page, `vscode-${host}-witness`);
    await page.keyboard.press("Control+.");
    const fix = page.getByRole("option", { name: /otherwise split/ });
    await fix.waitFor();
    const { x, y } = await fix.boundingBox();
    // The menu ignores the mouse until it has moved.
    await page.mouse.move(x + 40, y + 8, { steps: 3 });
    await page.mouse.click(x + 40, y + 8);
    await line(page, /otherwise\ssplit/).waitFor();
    await squiggle.waitFor({ state: "detached" });
    await lens("Generate the controller").click();
    // A notification slides in, so a click can land beside its button.
    await page.getByRole("button", { name: "TypeScript" }).press("Enter");
    await page.getByRole("treeitem", { name: /\.ts/ }).first().waitFor();
  });
}
