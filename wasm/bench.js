// `node wasm/bench.js DATA`: the module's sizes, and its time beside the native program's.

import { spawnSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";
import path from "node:path";
import * as servlens from "servlens";
import { LANGUAGE_PARTS, downloadSize, native } from "./tests/support.js";

const [data] = process.argv.slice(2);
const find = (folder, name) =>
  path.join(
    data,
    folder,
    readdirSync(path.join(data, folder), { recursive: true }).find((found) => path.basename(found) === name),
  );

const N_ROUNDS = 7;

/** The least time of each. They take turns, so that a busy spell of the machine slows them alike. */
async function bestTimes(...works) {
  const best = works.map(() => Infinity);
  for (let round = 0; round < N_ROUNDS; round++) {
    for (const [index, work] of works.entries()) {
      const start = performance.now();
      await work();
      best[index] = Math.min(best[index], performance.now() - start);
    }
  }
  return best;
}

const kilobytes = (...parts) => Math.round(downloadSize(parts) / 1000);
console.log("\n### WebAssembly: what is downloaded, in kB after `gzip -9`\n");
console.log("| language | its part | with the base | with the base and the server |\n| --- | --- | --- | --- |");
for (const parts of [...LANGUAGE_PARTS.map((part) => [part]), LANGUAGE_PARTS]) {
  const sizes = [kilobytes(...parts), kilobytes("base", ...parts), kilobytes("base", "server", ...parts)];
  console.log(`| ${parts.join(", ")} | ${sizes.join(" | ")} |`);
}

console.log(
  `\n### WebAssembly under Node ${process.versions.node}, beside the native program on one core (best of ${N_ROUNDS})\n`,
);
console.log("| command | native | WebAssembly | ratio |\n| --- | --- | --- | --- |");
for (const [command, ...paths] of [
  ["profile", find("corpus/owfn", "mia-DG-pv.owfn")],
  ["profile", find("corpus/owfn", "pnapi-bug15415.owfn")],
  ["starvation", find("corpus/abs", "NewYearsEve.abs")],
  ["synthesize", find("cases/coord", "tiers-3.coord"), find("cases/coord", "repair.aut")],
  ["check", find("cases/coord", "tiers-4.coord"), find("cases/coord", "repair.aut")],
  ["reduce", find("corpus/aut", "dining_8.aut")],
  ["unfold", find("corpus/pep", "cont_key_4.ll_net")],
]) {
  const files = Object.fromEntries(paths.map((file) => [path.basename(file), readFileSync(file)]));
  const runNative = () => {
    const { status } = spawnSync("taskset", ["--cpu-list", "0", native, command, paths[0], "--format", "json"], {
      stdio: "ignore",
    });
    if (status !== 0 && status !== 1) throw new Error(`\`${command}\` failed`);
  };
  const [nativeTime, time] = await bestTimes(runNative, () =>
    servlens[command](files, { paths: [path.basename(paths[0])] }),
  );
  const cells = [
    `\`${command} ${path.basename(paths[0])}\``,
    `${nativeTime.toFixed(0)} ms`,
    `${time.toFixed(0)} ms`,
    (time / nativeTime).toFixed(2),
  ];
  console.log(`| ${cells.join(" | ")} |`);
}
