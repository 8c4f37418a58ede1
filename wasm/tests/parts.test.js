// The module's base and parts: what each language loads, and how much that is.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { LANGUAGE_PARTS, downloadSize, examples, installedProject, readPart, repository } from "./support.js";

const ALL_PARTS = ["base", "server", ...LANGUAGE_PARTS];
const project = installedProject();
const installed = (part) => path.join(project, `node_modules/servlens/generated/${part}.wasm`);
writeFileSync(path.join(project, "files.json"), JSON.stringify(examples()));

/** What a program prints when the package has only these files. */
function runWith(parts, program) {
  for (const part of ALL_PARTS) rmSync(installed(part), { force: true });
  for (const part of parts) writeFileSync(installed(part), readPart(part));
  const script = `import * as fs from "node:fs"; import { check } from "servlens";
    const files = JSON.parse(fs.readFileSync("files.json"));
    ${program}`;
  return execFileSync("node", ["--input-type=module", "--eval", script], { cwd: project, encoding: "utf8" });
}

for (const part of LANGUAGE_PARTS) {
  test(`${part} needs only the base and its own part, which are under 1 MB with the server`, () => {
    const program = `console.log((await check(files, { paths: ["${part}"] })).diagnostics.length)`;
    assert.ok(Number(runWith(["base", part], program)) > 0);
    const size = downloadSize(["base", "server", part]);
    assert.ok(size < 1_000_000, `${size} bytes after gzip`);
  });
}

test("all the files together have not grown past their recorded size", () => {
  const size = downloadSize(ALL_PARTS);
  assert.ok(size < 1_800_000, `${size} bytes after gzip`);
});

test("a part that cannot be read is an error with its name, and is tried again", () => {
  const program = `const attempt = () => check(files, { paths: ["abs/midnight.abs"] });
    await attempt().catch((error) => console.log(error.message));
    fs.copyFileSync(${JSON.stringify(path.join(repository, "wasm/generated/abs.wasm"))}, ${JSON.stringify(installed("abs"))});
    console.log((await attempt()).diagnostics[0].code);`;
  assert.match(runWith(["base"], program), /^ENOENT.*abs\.wasm'\nstarvation\n$/);
});

test("no file names a folder of whoever built it", () => {
  for (const bytes of ALL_PARTS.map(readPart)) assert.ok(!bytes.includes(repository) && !bytes.includes(".cargo/"));
});
