// `node wasm/bench.js SERVLENS DATA`: the module's size, and its time beside the native program's.

import { spawnSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";
import * as servlens from "servlens";

const [native, data] = process.argv.slice(2);
const find = (folder, name) =>
  path.join(
    data,
    folder,
    readdirSync(path.join(data, folder), { recursive: true }).find((found) => path.basename(found) === name),
  );

async function bestOfThree(work) {
  const times = [];
  for (let round = 0; round < 3; round++) {
    const start = performance.now();
    await work();
    times.push(performance.now() - start);
  }
  return Math.min(...times);
}

const module = readFileSync(new URL(import.meta.resolve("servlens/servlens.wasm")));
console.log(
  `\n### WebAssembly under Node ${process.versions.node}, beside the native program on one core (best of 3)\n`,
);
console.log(`The module has ${module.length} bytes, and ${gzipSync(module, { level: 9 }).length} after gzip.\n`);
console.log("| command | native | WebAssembly | ratio |\n| --- | --- | --- | --- |");
for (const [command, ...paths] of [
  ["profile", find("corpus/owfn", "mia-DG-pv.owfn")],
  ["profile", find("corpus/owfn", "pnapi-bug15415.owfn")],
  ["starvation", find("corpus/abs", "NewYearsEve.abs")],
  ["synthesize", find("cases/coord", "tiers-3.coord"), find("cases/coord", "repair.aut")],
  ["reduce", find("corpus/aut", "vasy_8_24.aut")],
  ["unfold", find("corpus/pep", "cont_eisenbahn.ll_net")],
]) {
  const files = Object.fromEntries(paths.map((file) => [path.basename(file), readFileSync(file)]));
  const nativeTime = await bestOfThree(() => {
    const { status } = spawnSync("taskset", ["--cpu-list", "0", native, command, paths[0], "--format", "json"], {
      stdio: "ignore",
    });
    if (status !== 0 && status !== 1) throw new Error(`\`${command}\` failed`);
  });
  const time = await bestOfThree(() => servlens[command](files));
  const cells = [
    `\`${command} ${path.basename(paths[0])}\``,
    `${nativeTime.toFixed(0)} ms`,
    `${time.toFixed(0)} ms`,
    (time / nativeTime).toFixed(2),
  ];
  console.log(`| ${cells.join(" | ")} |`);
}
