// The packed tarball, installed outside the checkout and used from Node.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { ENDLESS, example, examples, installedProject, native, repository, tool, version } from "./support.js";

const project = installedProject();
writeFileSync(path.join(project, "entry.js"), 'export * from "servlens";');
const servlens = await import(pathToFileURL(path.join(project, "entry.js")));
const files = examples();

/** For each extension: the function, the flags of its command, and the same as options. */
const NET_CALLS = [
  ["profile"],
  ["profile", ["--refine"], { refine: true }],
  ["exportModel", ["--to", "pnml"], { to: "pnml" }],
];
const CALLS = {
  ".owfn": NET_CALLS,
  ".pnml": NET_CALLS,
  ".etc": [],
  ".abs": [["starvation"], ["balance"], ["run", ["--clock-limit", "20", "--seed", "3"], { clock_limit: 20, seed: 3 }]],
  ".coord": [
    ["synthesize"],
    ["verify"],
    ["buffers", ["--limit", "3"], { limit: 3 }],
    ["simulate"],
    ["exportModel", ["--to", "java"], { to: "java" }],
  ],
  ".aut": [["reduce", ["--modulo", "weak-trace"], { modulo: "weak-trace" }]],
  ".dnet": [["diagnose"], ["unfold", ["--depth", "3"], { depth: 3 }]],
  ".ll_net": [["unfold", ["--markings"], { markings: true }]],
};
const calls = [
  ...Object.keys(files).flatMap((name) => {
    const own = CALLS[path.extname(name)];
    return (own ? [["check"], ...own] : []).map(([called, flags = [], options]) => [
      called,
      flags,
      { paths: [name], ...options },
    ]);
  }),
  ["compose", [], { paths: ["nets/client.owfn", "nets/shop.owfn"] }],
  ["compatible", [], { paths: ["nets/client.owfn", "nets/shop.owfn"] }],
  ["compatible", [], { paths: ["nets/eager-client.owfn", "nets/shop.owfn"] }],
  ["query", ["--require", "C = CB"], { paths: ["nets/coffee-mended.owfn"], require: ["C = CB"] }],
  ["diagnose", ["--log", "dnet/link.csv"], { paths: ["dnet/link.dnet"], log: "dnet/link.csv" }],
  ["check", ["--work", "50"], { paths: ["abs", "coord", "dnet", "nets"], work: 50 }],
];

test("it agrees with the native program on every example, and its types are exact", async () => {
  const lines = ['import * as servlens from "servlens";'];
  for (const [called, flags, options] of calls) {
    const words = [called.replace("Model", ""), ...options.paths, ...flags, "--format", "json"];
    const printed = spawnSync(native, words, { cwd: path.join(repository, "examples"), encoding: "utf8" });
    if (printed.status === 2) {
      await assert.rejects(servlens[called](files, options), servlens.ServlensError, words.join(" "));
      continue;
    }
    assert.deepEqual(await servlens[called](files, options), JSON.parse(printed.stdout), words.join(" "));
    // The compiler refuses a literal with a key too many or too few.
    lines.push(`void servlens.${called}({}, ${JSON.stringify(options)});`);
    lines.push(`(${printed.stdout.trim()}) satisfies Awaited<ReturnType<typeof servlens.${called}>>;`);
  }
  for (const called of new Set(calls.map(([called]) => called)))
    assert.ok(
      lines.some((line) => line.includes(`servlens.${called}(`)),
      called,
    );
  writeFileSync(path.join(project, "results.ts"), lines.join("\n"));
  const flags = ["--strict", "--noEmit", "--target", "es2022", "--module", "nodenext", "results.ts"];
  const compiled = spawnSync(tool("tsc"), flags, { cwd: project, encoding: "utf8" });
  assert.equal(compiled.stdout.slice(0, 4000), "");
  assert.equal(compiled.status, 0);
});

test("a broken model is a result, and a wrong call is an exception", async () => {
  assert.deepEqual(Object.keys(await servlens.profile({ "a.owfn": "PLACE ;;" })), ["diagnostics"]);
  assert.equal((await servlens.check({ "a.abs": "class {" })).diagnostics[0].code, "syntax-error");
  for (const [wrong, message] of [
    [() => servlens.profile({ "a.txt": "" }), /no file that `profile` can take/],
    [() => servlens.profile({ "a.owfn": "", "b.owfn": "" }), /name it in `paths`/],
    [() => servlens.check({ "a.abs": "" }, { wrok: 1 }), /unknown field `wrok`/],
    [() => servlens.check({ "a.abs": "" }, { work: -1 }), /wrong option `work`/],
    [() => servlens.check({ "a.abs": 5 }), /must be a string/],
    [() => servlens.check({ "a.abs": "ab\n\0" }), /line 2 has a NUL byte/],
  ]) {
    await assert.rejects(wrong, { name: "ServlensError", message });
  }
});

test("bytes are decoded, and large numbers keep their digits", async () => {
  const net =
    "PLACE INTERNAL p; OUTPUT é;\nINITIALMARKING p: 123456789;\nFINALMARKING ;\nTRANSITION t CONSUME p; PRODUCE é: 987654321;";
  const { events } = await servlens.profile({ "a.owfn": Buffer.from(net, "latin1") });
  assert.deepEqual(events, { é: [121932631112635269n, 121932631112635269n] });
});

test("a budget ends an endless search, which reports progress", async (context) => {
  // Progress is told ten times a second, and the test must not depend on the machine's speed.
  let now = Date.now();
  context.mock.method(Date, "now", () => (now += 100));
  const units = [];
  const result = await servlens.starvation(
    { "a.abs": ENDLESS },
    { work: 5_000_000, onProgress: (_, unit) => units.push(unit) },
  );
  assert.deepEqual([result.complete, result.costs[0].verdict], [false, "unknown"]);
  assert.ok(units.length > 0);
});

test("deep input is refused within the module's stack", async () => {
  const [open, chain] = ["(".repeat(100_000), (link) => link.repeat(100_000)];
  for (const [name, text] of [
    ["a.abs", `{ Int x = ${open}1; }`],
    ["a.abs", `{ ${chain("if (True) ")} skip; }`],
    ["a.abs", "def Int f(Int n) = 1 + f(n + 1);\n{ Int x = f(0); }"],
    ["a.owfn", `PLACE INTERNAL p; INITIALMARKING ; FINALCONDITION ${chain("NOT ")} p = 1;`],
    ["a.pnml", chain("<pnml>")],
    ["a.coord", `coordinate ${open}`],
    ["a.dnet", `initial p(${chain("1 - ")}${open}`],
    ["a.aut", "des (0, 0, 1152921504606846976)"],
  ]) {
    assert.ok((await servlens.check({ [name]: text }, { work: 5_000_000 })).diagnostics.length > 0, text.slice(0, 40));
  }
  assert.equal((await servlens.run({ "a.abs": `{ Int x = ${chain("1 + ")}1; }` })).variables.x, "100001");
  const nested = `{ Int x = ${"(1 + ".repeat(80)}1${")".repeat(80)}; }`;
  assert.equal((await servlens.run({ "a.abs": nested })).variables.x, "81");
});

test("the language server finds its own worker", () => {
  const script = `import { startLanguageServer } from "servlens";
    const server = await startLanguageServer({ onMessage: (text) => (console.log(text), server.dispose()) });
    server.send('{"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": {"capabilities": {}}}');`;
  const printed = execFileSync("node", ["--input-type=module", "--eval", script], { cwd: project, timeout: 60_000 });
  assert.deepEqual(JSON.parse(printed).result.serverInfo, { name: "servlens", version });
});

test("the manual's programs run", () => {
  const programs = [...readFileSync(path.join(repository, "docs/npm.md"), "utf8").matchAll(/```js\n(.*?)```/gs)].map(
    ([, program]) => program,
  );
  writeFileSync(path.join(project, "midnight.abs"), example("abs/midnight.abs"));
  assert.ok(programs.length > 0);
  for (const program of programs) {
    const shown = [...program.matchAll(/\/\/ prints: (.*)/g)].map(([, line]) => `${line}\n`).join("");
    assert.equal(
      execFileSync("node", ["--input-type=module", "--eval", program], {
        cwd: project,
        encoding: "utf8",
        timeout: 60_000,
      }),
      shown,
    );
  }
});
