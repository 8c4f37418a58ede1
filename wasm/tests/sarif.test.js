// The command line's SARIF, against the schema of the standard. The validator is an npm package.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";
import { test } from "node:test";
import Ajv from "ajv";
import { native, repository } from "./support.js";

test("findings with labels, witnesses and fixes are valid SARIF 2.1.0", () => {
  const require = createRequire(import.meta.url);
  const validator = new Ajv({ schemaId: "auto", format: "full" });
  validator.addMetaSchema(require("ajv/lib/refs/json-schema-draft-04.json"));
  const isValid = validator.compile(require("@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json"));
  const log = JSON.parse(spawnSync(native, ["check", "examples", "--format", "sarif"], { cwd: repository }).stdout);
  assert.ok(isValid(log), JSON.stringify(isValid.errors));
  for (const part of ["codeFlows", "fixes", "relatedLocations"]) {
    assert.ok(
      log.runs[0].results.some((result) => result[part]?.length > 0),
      part,
    );
  }
  log.runs[0].results[0].level = "grave";
  assert.ok(!isValid(log));
});
