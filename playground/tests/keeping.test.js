// Work that is kept, shared, opened and downloaded.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { example } from "../../wasm/tests/support.js";
import { address, button, editor, finding, link, typeAtEnd, visit } from "./page.js";

const shows = (page, text) => editor(page).filter({ hasText: text }).waitFor();

// Never change these two: they stand for what users have saved.
const RELEASED_LINK =
  "#v1=q1bKS8xNVbJSKkrNSU0sTk1R0lFKy8xJLVayiq6GyeXm5ynk5qccXpGTqpeYVKyko1SSWlGiZKWkr6-QnJh2eKXCo7ZJCh_mTlyqVKsD11WcWlSWk5pXrFeSn5uD0KNUG1sLAA";
const RELEASED_STORAGE = [
  "servlens.model.v1.7",
  '{"name":"old","files":[{"name":"a.abs","text":"// kept é"}],"saved":1}',
];

test("a link and a kept model of version 1 open", async (context) => {
  const page = await visit(context, address + RELEASED_LINK, {
    before: `location.host && localStorage.setItem(...${JSON.stringify(RELEASED_STORAGE)})`,
  });
  await shows(page, "// café → 𝑥");
  assert.deepEqual(await page.getByRole("tab").allTextContents(), ["mon modèle.abs", "servlens.toml"]);
  await button(page, "Examples and my models").click();
  await button(page, "Open old").click();
  await shows(page, "// kept é");
});

test("work survives a reload, and a link does not overwrite it", async (context) => {
  const page = await visit(context, link({ "mine.abs": "// first" }, "mine"));
  await typeAtEnd(page, " and edited");
  await page.reload();
  await shows(page, "// first and edited");
  await page.goto(link({ "mine.abs": "// theirs" }, "theirs"));
  await shows(page, "// theirs");
  await button(page, "Examples and my models").click();
  await button(page, "Open mine").click();
  await shows(page, "// first and edited");
});

test("two tabs that edit one model keep both versions", async (context) => {
  const page = await visit(context, link({ "a.abs": "// both" }));
  await shows(page, "// both");
  const other = await page.context().newPage();
  await other.goto(address);
  await typeAtEnd(other, " second");
  await page.waitForFunction(() => Object.values(localStorage).some((value) => value.includes("both second")));
  await typeAtEnd(page, " first");
  const kept = await page.evaluate(() => Object.values(localStorage).join());
  assert.ok(kept.includes("both first") && kept.includes("both second"), kept);
});

test("the gallery opens what another tab has written since it was shown", async (context) => {
  const page = await visit(context, link({ "a.abs": "// both" }, "ours"));
  await shows(page, "// both");
  await button(page, "Examples and my models").click();
  const other = await page.context().newPage();
  await other.goto(address);
  await typeAtEnd(other, " second");
  await page.waitForFunction(() => Object.values(localStorage).some((value) => value.includes("both second")));
  await button(page, "Open ours").click();
  await shows(page, "// both second");
});

test("when storage is full, the user is told and a link asks first", async (context) => {
  const page = await visit(context, address, {
    before: "Storage.prototype.setItem = () => { throw new Error('full'); }",
  });
  await typeAtEnd(page, "// precious");
  await page.locator("#notice", { hasText: "cannot keep the model" }).waitFor();
  await page.goto(link({ "a.abs": "// theirs" }));
  await button(page, "Keep it").click();
  await shows(page, "// precious");
});

test("a shared link opens elsewhere, and a bad one says why", async (context) => {
  const page = await visit(context, link({ "a.abs": "// 𝑥", "b.abs": "" }));
  await typeAtEnd(page, " shared");
  await button(page, "Share").click();
  const shared = await page.getByRole("textbox", { name: "Link" }).inputValue();
  const elsewhere = await visit(context, shared);
  await shows(elsewhere, "// 𝑥 shared");
  for (const [bad, cause] of [
    [shared.slice(0, -9), "cut short"],
    [`${address}#v2=abc`, "needs a newer playground"],
    [link({ "../a.abs": "" }), "is not a file name"],
    [link({ "a.abs": " ".repeat(20 << 20) }), "over 16 MB"],
  ]) {
    await elsewhere.goto(bad);
    await elsewhere.locator("#notice", { hasText: cause }).waitFor();
    await shows(elsewhere, "// 𝑥 shared");
  }
});

test("files are opened in their own encoding, and dropped", async (context) => {
  const page = await visit(context);
  const buffer = Buffer.from('\ufeff// café\r\nmanager m from "m.aut"\r\ncoordinate (m_a? ->)*', "utf16le");
  await page.locator("#file-picker").setInputFiles({ name: "A.COORD", mimeType: "text/plain", buffer });
  await button(page, "Open as a new model").click();
  await shows(page, "// café");
  await finding(page, "unreadable-import").waitFor();
  const dataTransfer = await page.evaluateHandle(() => {
    const dropped = new DataTransfer();
    dropped.items.add(new File(['des (0, 1, 2)\n(0, "a!", 1)'], "m.aut"));
    return dropped;
  });
  await editor(page).dispatchEvent("drop", { dataTransfer });
  await button(page, "Add to this model").click();
  await page.locator(".all-clear").waitFor();
});

test("results and generated code are downloaded", async (context) => {
  const page = await visit(context, link({ "a.coord": example("coord/one-failure.coord") }));
  async function download(name) {
    await button(page, "Download").click();
    const [saved] = await Promise.all([
      page.waitForEvent("download"),
      page.getByRole("dialog").getByRole("button", { name }).click(),
    ]);
    return readFileSync(await saved.path(), "utf8");
  }
  assert.equal(JSON.parse(await download(/^check as JSON/)).diagnostics[0].code, "unmatched-period");
  assert.match(await download(/^promela/), /proctype/);
  assert.match(await download(/^java/), /^PK.*\.java/s);
});
