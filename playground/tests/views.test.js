// The pictures, and their links to the source.

import assert from "node:assert/strict";
import { test } from "node:test";
import { example, screenshot } from "../../wasm/tests/support.js";
import { address, allClear, button, editor, finding, link, picture, visit } from "./page.js";

const open = (context, name, options) => visit(context, link({ [name.split("/")[1]]: example(name) }), options);
const activeLine = (page) => page.locator("#editors > div:not([hidden]) .cm-activeLine").textContent();

test("each paper's example has a finding and a picture, and its mended form has no finding", async (context) => {
  const page = await visit(context);
  await page.locator("#findings .finding").first().waitFor();
  await button(page, "Examples and my models").click();
  await screenshot(page, "playground-gallery");
  const choices = page.locator("#papers button");
  assert.equal(await choices.count(), 8);
  for (let index = 0; index < 8; index++) {
    await choices.nth(index).click();
    await picture(page).locator("svg").first().waitFor();
    if (index % 2 === 1) {
      await allClear(page);
    } else {
      await page.locator("#findings .finding").first().waitFor();
      for (const theme of ["light", "dark"]) {
        await screenshot(page, `playground-${await page.getByRole("tab", { selected: true }).textContent()}-${theme}`);
        await page.locator("#theme").click();
      }
    }
    await button(page, "Examples and my models").click();
  }
});

test("a model needs no other language's code", async (context) => {
  for (const name of ["nets/coffee.owfn", "abs/midnight.abs", "coord/one-failure.coord", "dnet/garages.dnet"]) {
    const page = await visit(context, "about:blank");
    const fetched = new Set();
    page.context().on("request", (request) => fetched.add(request.url().match(/\/([a-z]+)-[^/]+\.wasm$/)?.[1]));
    await page.goto(link({ [name.split("/")[1]]: example(name) }));
    await page.locator("#findings .finding").first().waitFor();
    await picture(page).locator("svg").first().waitFor();
    assert.deepEqual([...fetched].filter(Boolean).sort(), ["base", "server", name.split("/")[0]].sort());
  }
});

test("the token game replays a counterexample, and is linked to the source both ways", async (context) => {
  const page = await open(context, "nets/coffee.owfn");
  await button(page, "Replay the counterexample").click();
  for (let step = 0; step < 3; step++) await button(page, "Next step").click();
  const counted = await picture(page)
    .locator(".range", { hasText: "1 so far" })
    .locator("code:first-child")
    .allTextContents();
  assert.equal(counted.length, 3);
  assert.notEqual(counted.includes("C"), counted.includes("CB"));
  await button(page, "Previous step").click();
  await picture(page).getByRole("button", { name: "pour_tea" }).press("Enter");
  await picture(page).locator('.node[aria-label="done"] .tokens', { hasText: "●" }).waitFor();
  assert.match(await activeLine(page), /pour_tea/);
  await editor(page).press("ArrowLeft");
  await editor(page).press("ArrowUp");
  await picture(page).locator('.at-cursor[aria-label="pour_coffee"]').waitFor();
});

/** Holds the search for a plan back, and meanwhile repeats the last findings, as a late deep pass does. */
function repeatFindingsWhileBalancing() {
  const post = Worker.prototype.postMessage;
  let repeat;
  Worker.prototype.postMessage = function (message) {
    if (message.kind === "code") {
      this.addEventListener("message", ({ data }) => {
        if (data.text?.includes("publishDiagnostics")) repeat = () => this.onmessage({ data });
      });
    }
    if (!message.job?.includes('"command":"balance"')) return post.call(this, message);
    repeat();
    setTimeout(() => post.call(this, message), 1000);
  };
}

test("the load is shown before and after balancing, though findings arrive meanwhile", async (context) => {
  const page = await open(context, "abs/midnight.abs", { before: repeatFindingsWhileBalancing });
  await button(page, "Find a plan of transfers").click();
  await picture(page).getByText("from interval 4 on").waitFor();
  assert.equal(await picture(page).locator(".chart").count(), 4);
  await screenshot(page, "playground-balanced");
});

test("the sequence chart shows the buffers at each step", async (context) => {
  const page = await open(context, "coord/one-failure.coord");
  const buffered = () => picture(page).locator(".buffers code").allTextContents();
  await picture(page).waitFor();
  assert.deepEqual(await buffered(), ["app_failure", "app_overload"]);
  await picture(page).locator(".step").first().click();
  assert.deepEqual(await buffered(), ["app_failure"]);
  assert.match(await activeLine(page), /up -> down : failure!/);
});

test("the sequence chart has room for the words at its last line", async (context) => {
  const manager = "manager m { initial up  up -> down : a_failure_with_a_name_that_is_very_long! }";
  const rules = "coordinate (m_a_failure_with_a_name_that_is_very_long? ->)*";
  for (const text of [`${manager}\n${rules}`, `${manager}\n${rules}`.replaceAll(/a_fail\w+/g, "a")]) {
    const page = await visit(context, link({ "a.coord": text }));
    const chart = picture(page).locator("svg", { has: page.locator(".step") });
    const overhang = await chart.evaluate((svg) => svg.getBBox().x + svg.getBBox().width - svg.viewBox.baseVal.width);
    assert.ok(overhang <= 0.01, `${overhang} units are cut off`);
  }
});

test("one explanation at a time is picked out", async (context) => {
  const page = await open(context, "dnet/garages-mended.dnet");
  const picked = async () => (await picture(page).locator(".node.current .name").allTextContents()).join();
  await picture(page).waitFor();
  const first = await picked();
  await button(page, "Next explanation").click();
  assert.ok(first !== "" && (await picked()) !== first);
});

test("a net that is too large to read is summarised", async (context) => {
  const places = Array.from({ length: 101 }, (_, index) => `p${index}`);
  const steps = places.slice(1).map((place, index) => `TRANSITION t${index} CONSUME p${index}; PRODUCE ${place};\n`);
  const page = await visit(
    context,
    link({ "a.owfn": `PLACE INTERNAL ${places};\nINITIALMARKING p0;\nFINALMARKING p100;\n${steps.join("")}` }),
  );
  await picture(page).getByText("too large to draw").waitFor();
});

test("markup in a shared model stays text in every view", async (context) => {
  const markup = "<img src=x onerror=alert(1)>";
  const escaped = markup.replace("<", "&lt;");
  for (const files of [
    {
      [`${markup}.pnml`]: `<pnml><net id="n"><place id="${escaped}"/><transition id="t"/><arc id="a" source="${escaped}" target="t"/></net></pnml>`,
    },
    {
      "a.owfn":
        "PLACE INTERNAL <img/src>; INPUT <img>;\nINITIALMARKING <img/src>;\nFINALMARKING ;\nTRANSITION t CONSUME <img/src>, <img>; PRODUCE;",
    },
    {
      "a.abs": example("abs/midnight.abs").replace(
        "new DC(1)",
        `new DeploymentComponent("${markup}", map[Pair(Speed, 1)])`,
      ),
    },
    {
      "a.dnet": `initial job("${markup}"), t\ntransition t { consume job(x) alarm S: seen(x) }\nobserve o { S: seen("${markup}") }`,
    },
    {
      "a.coord": 'manager m from "<img src=x>.aut"\ncoordinate (m_a? ->)*',
      "<img src=x>.aut": 'des (0, 2, 3)\n(0, "a!", 1)\n(1, "b!", 2)',
    },
  ]) {
    const page = await visit(context, link(files, markup));
    await picture(page).locator("svg").first().waitFor();
    if ("a.coord" in files) await finding(page, "no-matching-rule").waitFor();
    else assert.match(await picture(page).textContent(), /<img/);
    if ("a.owfn" in files) {
      const hint = await page.locator(".inlay-hint").first().boundingBox();
      await page.mouse.move(hint.x - 15, hint.y + 6);
      await page.locator(".cm-tooltip-hover", { hasText: "<img>" }).waitFor();
    }
    await button(page, "Examples and my models").click();
    assert.equal(await page.locator("img:not(h1 img, .cm-widgetBuffer)").count(), 0);
    await page.close();
  }
});

test("a narrow screen needs no sideways scrolling", async (context) => {
  const page = await visit(context, address, { viewport: { width: 375, height: 720 }, colorScheme: "dark" });
  await picture(page).waitFor();
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375);
  await screenshot(page, "playground-narrow", { fullPage: true });
});
