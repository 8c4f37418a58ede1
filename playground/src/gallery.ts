// The examples of the repository, and the user's own models, to choose from.

import { confirmThen, showDialog } from "./dialog.js";
import { isDrawn, languageOf } from "./languages.js";
import type { Model } from "./model.js";
import { forget, keptModels } from "./storage.js";
import { type Child, html } from "./views/dom.js";

const TEXTS = import.meta.glob<string>("./*/*", {
  base: "../../examples",
  query: "?raw",
  import: "default",
  eager: true,
});

const PAPERS = [
  {
    stem: "abs/midnight",
    extension: "abs",
    title: "Servers at midnight",
    about: "ABS. Which costs starve, and which transfers of capacity would cure that?",
  },
  {
    stem: "nets/coffee",
    extension: "owfn",
    title: "A drinks machine",
    about: "An open net. How many of each message can the service exchange?",
  },
  {
    stem: "coord/one-failure",
    extension: "coord",
    title: "A failure and an overload",
    about: "Reaction rules. Can the managers deadlock, and what is their controller?",
  },
  {
    stem: "dnet/garages",
    extension: "dnet",
    title: "Asking garages for a price",
    about: "A dynamic net. Which histories explain the alarms?",
  },
];

/** An example, with the files of its folder that it names in quotes. */
function example(path: string, text: string): Model {
  const [folder, name = ""] = path.split("/");
  const named = [...text.matchAll(/"([\w.-]+)"/g)].map(([, other = ""]) => ({
    name: other,
    text: TEXTS[`./${folder}/${other}`],
  }));
  const parts = new Map(named.flatMap((file) => (file.text === undefined ? [] : [[file.name, file.text] as const])));
  return { name, files: [{ name, text }, ...[...parts].map(([name, text]) => ({ name, text }))] };
}

/** By their paths below `examples/`. */
export const EXAMPLES = new Map(
  Object.entries(TEXTS)
    .filter(([path]) => isDrawn(languageOf(path)?.id))
    .map(([path, text]) => [path.slice(2), example(path.slice(2), text)]),
);

export const FIRST_EXAMPLE = "abs/midnight.abs";

export function showGallery(open: (model: Model, id: string) => void): void {
  const offered = new Set<string>();
  const choice = (id: string, title: string): Child => {
    const model = EXAMPLES.get(id);
    offered.add(id);
    return model && html("button", { click: () => open(model, id) }, title);
  };
  const card = (title: string, about: string, ...choices: Child[]): Child =>
    html("div", { class: "card" }, html("strong", {}, title), html("span", {}, about), html("div", {}, choices));
  const papers = PAPERS.map(({ stem, extension, title, about }) =>
    card(title, about, choice(`${stem}.${extension}`, "Broken"), choice(`${stem}-mended.${extension}`, "Mended")),
  );
  const others = [...EXAMPLES.keys()].filter((id) => !offered.has(id)).map((id) => choice(id, id));
  const kept = keptModels().map(({ id, model, saved }) => {
    // Another tab may have changed it since the list was made.
    const reopen = (): void => open(keptModels().find((now) => now.id === id)?.model ?? model, id);
    const remove = (): void => confirmThen(`Delete ${model.name}?`, "Delete", () => (forget(id), showGallery(open)));
    return card(
      model.name,
      new Date(saved).toLocaleString(),
      html("button", { "aria-label": `Open ${model.name}`, click: reopen }, "Open"),
      html("button", { "aria-label": `Delete ${model.name}`, click: remove }, "Delete"),
    );
  });
  showDialog(
    "Examples and my models",
    [html("h3", {}, "From the papers"), html("div", { id: "papers", class: "cards wide" }, papers)],
    [html("h3", {}, "More examples"), html("div", { class: "card more" }, html("div", {}, others))],
    kept.length > 0 && [html("h3", {}, "My models, kept in this browser"), html("div", { class: "cards" }, kept)],
  );
}
