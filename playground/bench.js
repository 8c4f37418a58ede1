// `node playground/bench.js`: how soon the built playground shows its first finding.

import path from "node:path";
import { openBrowser, repository, serve } from "../wasm/tests/support.js";

const N_VISITS = 5;
const browser = await openBrowser();
const address = await serve({ "/": path.join(repository, "dist/playground") });
const times = [];
for (let visit = 0; visit < N_VISITS; visit++) {
  const page = await browser.newPage();
  const start = performance.now();
  await page.goto(address);
  await page.locator("#findings .finding").first().waitFor();
  times.push(performance.now() - start);
  await page.close();
}
await browser.close();
const [least, most] = [Math.min(...times), Math.max(...times)].map((time) => (time / 1000).toFixed(2));
console.log(
  `\nThe playground shows its first finding after ${least} to ${most} s: ${N_VISITS} visits in Chromium, on loopback, each with an empty cache.`,
);
