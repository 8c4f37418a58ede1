// Saving a model's files, its results, and what can be generated from it.

import { strToU8, zipSync } from "fflate";
import { closeDialog, notice, showDialog } from "./dialog.js";
import type { Connection } from "./editor/connection.js";
import type { OpenFile } from "./editor/files.js";
import { type Language, languageOf } from "./languages.js";
import type { Model, ModelFile } from "./model.js";
import { type Child, describeError, html } from "./views/dom.js";

const ANALYSES: Partial<Record<Language["id"], readonly (readonly [string, string])[]>> = {
  owfn: [["profile", "Bounds, relations and verdicts"]],
  pnml: [["profile", "Bounds, relations and verdicts"]],
  abs: [
    ["starvation", "Verdicts and load over time"],
    ["balance", "The plan of transfers"],
    ["run", "The output of one run"],
  ],
  coord: [["synthesize", "The controller's size and the properties"]],
  dnet: [["diagnose", "The explanations of each observation"]],
  ll_net: [["unfold", "The complete prefix and its deadlock verdict"]],
};

/** Several files are saved as one archive. */
function save(archiveName: string, files: readonly ModelFile[]): void {
  const [only] = files.length === 1 ? files : [];
  const content =
    only?.text ?? new Uint8Array(zipSync(Object.fromEntries(files.map(({ name, text }) => [name, strToU8(text)]))));
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  html("a", { href, download: only?.name ?? `${archiveName}.zip` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function showDownloads(connection: Connection, model: Model, file: OpenFile): void {
  const language = languageOf(file.name);
  const stem = file.name.replace(/\.[^.]*$/, "");
  const choice = (
    title: string,
    description: string,
    make: () => Promise<readonly ModelFile[]> | readonly ModelFile[],
  ): Child => {
    const click = (): void => {
      closeDialog();
      Promise.resolve(make())
        .then((files) => save(stem, files))
        .catch((error: unknown) => notice(`Nothing was downloaded: ${describeError(error)}`));
    };
    return html("button", { class: "card", click }, html("strong", {}, title), html("span", {}, description));
  };
  const result = ([command, description]: readonly [string, string]): Child =>
    choice(`${command} as JSON`, description, async () => {
      const text = JSON.stringify(await connection.call(file.uri, command), null, 2);
      return [{ name: `${stem}.${command}.json`, text }];
    });
  const generated = ({ name, description }: Language["exports"][number]): Child =>
    choice(name, description, async () => {
      const { files } = (await connection.call(file.uri, "export", { to: name })) as { files?: ModelFile[] };
      if (!files) throw new Error("the model has errors; mend them first");
      return files;
    });
  const group = (title: string, cards: Child[]): Child =>
    cards.length > 0 && [html("h3", {}, title), html("div", { class: "cards" }, cards)];
  showDialog(
    "Download",
    group("Source", [
      choice(file.name, "This file", () => model.files.filter(({ name }) => name === file.name)),
      model.files.length > 1 && choice("All files", "The whole model, as a ZIP archive", () => model.files),
    ]),
    group(
      "Results",
      language
        ? [["check", "Every finding, with its witness"] as const, ...(ANALYSES[language.id] ?? [])].map(result)
        : [],
    ),
    group("Generated", language?.exports.map(generated) ?? []),
  );
}
