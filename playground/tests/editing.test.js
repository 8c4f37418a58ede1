// Typing in each language, and what the server gives back.

import assert from "node:assert/strict";
import { test } from "node:test";
import { ENDLESS, NO_BUDGET, example, screenshot } from "../../wasm/tests/support.js";
import { allClear, button, editor, finding, link, picture, typeAtEnd, visit } from "./page.js";

const NET = "PLACE INTERNAL idle, done; INPUT coin;\nINITIALMARKING idle;\nFINALMARKING done;\n";

for (const { file, start, typed, code, fix } of [
  {
    file: "a.owfn",
    start: NET,
    typed: "TRANSITION pay CONSUME idle, cion; PRODUCE done;",
    code: "unknown-name",
    fix: "Change to coin",
  },
  {
    file: "a.abs",
    start: "class Job { Unit run() { await duration(1, 1); [Cost: 3] skip; } }\n",
    typed: "{ DC small = new DC(2); DC spare = new DC(2); [DC: small] Job job = new Job(); }",
    code: "starvation",
    fix: "Add a load balancer",
  },
  {
    file: "a.coord",
    start: "manager app { initial up\n  up -> down : failure!\n  down -> strained : overload! }\n",
    typed: "coordinate (app_failure? -> + app_overload? ->)*",
    code: "unmatched-period",
    fix: /otherwise split/,
  },
  {
    file: "a.dnet",
    start: "initial job, audit\ntransition audit { consume job alarm S: audited }\n",
    typed: "observe night { S: auditde }",
    code: "unknown-name",
    fix: "Change to audited",
  },
]) {
  test(`${file}: type, see the finding, apply its fix and see it go`, async (context) => {
    const page = await visit(context, link({ [file]: start }));
    await typeAtEnd(page, typed);
    await finding(page, code).waitFor();
    await page.locator(".cm-lintRange").first().waitFor();
    await finding(page, code).getByRole("button", { name: fix }).click();
    await allClear(page);
    await picture(page).locator("svg").first().waitFor();
  });
}

test("hints, completion, hover and a fix, by keyboard", async (context) => {
  const page = await visit(context, link({ "a.owfn": NET }));
  await typeAtEnd(page, "TRANSITION pay CONSUME idle, co");
  await page.getByRole("option", { name: /^coin/, selected: true }).waitFor();
  await screenshot(page, "playground-completion");
  await page.waitForTimeout(150); // The editor ignores Enter on a list that has only just opened.
  await page.keyboard.press("Enter");
  await page.keyboard.type("; PRODUCE doen;");
  await finding(page, "unknown-name").waitFor();
  await page.keyboard.press("Control+.");
  await page.keyboard.press("Enter");
  await allClear(page);
  await page.locator(".inlay-hint", { hasText: /^1$/ }).waitFor();
  const hint = await page.locator(".inlay-hint").boundingBox();
  await page.mouse.move(hint.x - 15, hint.y + 6);
  await page.locator(".cm-tooltip-hover", { hasText: "coin" }).waitFor();
  await screenshot(page, "playground-hover");
});

test("an edit in an imported file changes the findings of the model", async (context) => {
  const rules = 'manager m from "m.aut"\ncoordinate (m_a? ->)*\n';
  const page = await visit(context, link({ "a.coord": rules, "m.aut": 'des (0, 1, 2)\n(0, "a!", 1)' }));
  await allClear(page);
  await page.getByRole("tab", { name: "a.coord" }).press("ArrowRight");
  await editor(page).fill('des (0, 1, 2)\n(0, "b!", 1)');
  await finding(page, "unknown-name").getByRole("button", { name: "a.coord:2" }).click();
  assert.equal(await page.getByRole("tab", { selected: true }).textContent(), "a.coord");
});

test("an edit in a file that no model reads leaves nothing grey", async (context) => {
  const page = await visit(context, link({ "a.abs": example("abs/midnight.abs"), "notes.txt": "" }));
  await finding(page, "starvation").waitFor();
  await page.getByRole("tab", { name: "notes.txt" }).click();
  await typeAtEnd(page, "later");
  await finding(page, "starvation").waitFor();
  await picture(page).waitFor();
});

test("the key for a fix keeps to the shown file", async (context) => {
  const broken = `${NET}TRANSITION pay CONSUME idle, cion; PRODUCE done;`;
  const page = await visit(context, link({ "a.owfn": broken, "b.owfn": broken }));
  await finding(page, "unknown-name").waitFor();
  await page.getByRole("tab", { name: "b.owfn" }).click();
  await typeAtEnd(page, "");
  await page.keyboard.press("Control+.");
  await page.keyboard.press("Enter");
  await editor(page).filter({ hasText: "idle, coin" }).waitFor();
});

test("a long analysis shows progress, leaves the page alive, and stops", async (context) => {
  const page = await visit(context, link({ "a.abs": ENDLESS, "servlens.toml": NO_BUDGET }));
  await page.locator("#progress", { hasText: /\d+ \w+/ }).waitFor();
  await typeAtEnd(page, "// 456");
  await finding(page, "incomplete-analysis").waitFor();
  await page.locator("#progress", { hasText: /^Analysing a.abs: \d+.*picture/ }).waitFor();
  await button(page, "Stop").click();
  await finding(page, "incomplete-analysis").filter({ hasText: "was stopped" }).waitFor();
});

test("a crashed worker restarts with the text intact", async (context) => {
  const page = await visit(context, link({ "a.abs": example("abs/midnight.abs") }));
  await typeAtEnd(page, "// 123");
  await finding(page, "starvation").waitFor();
  await page
    .workers()[0]
    .evaluate(() => void dispatchEvent(Object.assign(new Event("unhandledrejection"), { reason: "a trap" })))
    .catch(() => {}); // The page may end the worker before it has answered.
  await page.locator("#notice", { hasText: "crashed" }).waitFor();
  await page.keyboard.type("\n?");
  await finding(page, "syntax-error").waitFor();
  assert.match(await editor(page).textContent(), /\/\/ 123/);
});
