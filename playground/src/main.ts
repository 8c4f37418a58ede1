// The page: which model is open, and how its parts hear of each other.

import { decodeText } from "servlens";
import { byId, closeDialog, confirmThen, notice, showDialog } from "./dialog.js";
import { showDownloads } from "./downloads.js";
import { Connection } from "./editor/connection.js";
import { Files, type OpenFile } from "./editor/files.js";
import { Findings } from "./editor/findings.js";
import { refreshHints } from "./editor/hints.js";
import { EXAMPLES, FIRST_EXAMPLE, showGallery } from "./gallery.js";
import { isDrawn, languageOf } from "./languages.js";
import { type Model, type ModelFile, faultOfName } from "./model.js";
import { fromFragment, toFragment } from "./share.js";
import { Slot, attempt, keptModels, lastShown, rememberShown } from "./storage.js";
import { describeError, html } from "./views/dom.js";
import { PictureView } from "./views/picture.js";

let modelName = "";
let slot = new Slot();
let hasUnsavedWork = false;
/** Stopped work stays stopped until the next edit. */
let isStopped = false;

const connection = new Connection({
  diagnostics(params) {
    const shown = async (file?: OpenFile): Promise<void> => {
      if (file?.uri === picture.subject && !isStopped) picture.refresh();
      if (file) await refreshHints(file.view);
    };
    // A crash rejects these, and has a notice of its own.
    findings
      .receive(params)
      .then(shown)
      .catch(() => {});
  },
  applyEdit: (edit): boolean => files.apply(edit),
  progress(text) {
    byId("progress").textContent = text ?? "";
    byId("stop").hidden = text === undefined;
  },
  notice,
});

const files = new Files(connection.client, byId("tabs"), byId("editors"), {
  edited() {
    isStopped = false;
    findings.markStale();
    picture.markStale();
    save();
  },
  shown(file) {
    // An imported automaton or a log keeps the picture of the model that uses it.
    const subject = [file, ...files.all].find(({ name }) => isDrawn(languageOf(name)?.id));
    const keepsSubject = subject !== file && files.all.some(({ uri }) => uri === picture.subject);
    if (!keepsSubject) picture.setSubject(subject?.uri, languageOf(subject?.name ?? "")?.id);
  },
  cursorMoved({ name, view: { state } }) {
    const line = state.doc.lineAt(state.selection.main.head);
    const column = [...line.text.slice(0, state.selection.main.head - line.from)].length + 1;
    picture.setCursor({ file: `/${name}`, line: line.number, column });
  },
  askedForFix: (file): void => findings.focusFix(file),
});

const findings = new Findings(connection.client, files, byId("findings"), notice);

const picture = new PictureView(byId("picture"), {
  call: (uri, command, signal): Promise<unknown> => connection.call(uri, command, {}, signal),
  reveal(place) {
    const file = files.all.find(({ name }) => `/${name}` === place.file);
    if (!file || place.end_line > file.view.state.doc.lines) return;
    const position = (line: number, column: number): { line: number; character: number } => ({
      line: line - 1,
      character: [...file.view.state.doc.line(line).text].slice(0, column - 1).join("").length,
    });
    files.reveal(file, { start: position(place.line, place.column), end: position(place.end_line, place.end_column) });
  },
});

const currentModel = (): Model => ({ name: modelName, files: files.contents() });

function save(): void {
  try {
    slot.save(currentModel());
    hasUnsavedWork = false;
  } catch {
    hasUnsavedWork = true;
    notice(
      "This browser cannot keep the model, since its storage is full or turned off. Download it before you leave.",
    );
  }
}

/** An example is kept only once it is edited. Anything else that has no `id` yet is kept at once. */
function open(model: Model, id?: string): void {
  if (hasUnsavedWork) {
    return confirmThen("The open model could not be saved. Leave it?", "Leave it", () => {
      hasUnsavedWork = false;
      open(model, id);
    });
  }
  closeDialog();
  byId("notice").hidden = true;
  byId("model-name").textContent = modelName = model.name;
  isStopped = false;
  slot = new Slot(id !== undefined && EXAMPLES.has(id) ? undefined : id);
  picture.setSubject(undefined, undefined);
  files.replaceAll(model.files);
  findings.render();
  if (id === undefined) save();
  else rememberShown(id);
}

/** A link opens as a model of its own, and then leaves the address, so that a reload shows the edits. */
function openLink(): void {
  try {
    const model = fromFragment(location.hash);
    if (!model) return;
    open(model, keptModels().find((kept) => JSON.stringify(kept.model) === JSON.stringify(model))?.id);
    history.replaceState(null, "", location.pathname + location.search);
  } catch (error) {
    notice(`This link cannot be opened: ${describeError(error)}.`);
  }
}

function addFiles(added: readonly ModelFile[]): void {
  for (const file of added) files.show(files.add(file));
  save();
}

async function openFiles(chosen: readonly File[]): Promise<void> {
  const read: ModelFile[] = [];
  for (const file of chosen) {
    try {
      const fault = faultOfName(file.name, read);
      if (fault) throw new Error(fault);
      read.push({ name: file.name, text: await decodeText(new Uint8Array(await file.arrayBuffer())) });
    } catch (error) {
      return notice(`Cannot open \`${file.name}\`: ${describeError(error)}.`);
    }
  }
  const main = read.find(({ name }) => isDrawn(languageOf(name)?.id)) ?? read[0];
  if (!main) return;
  const asNewModel = (): void => open({ name: main.name, files: [main, ...read.filter((file) => file !== main)] });
  if (read.some(({ name }) => faultOfName(name, files.contents()))) return asNewModel();
  const add = html("button", { click: () => (closeDialog(), addFiles(read)) }, "Add to this model");
  const choices = html(
    "p",
    { class: "choices" },
    html("button", { class: "primary", click: asNewModel }, "Open as a new model"),
    add,
  );
  showDialog(read.map(({ name }) => name).join(", "), choices);
}

function askForNewFile(): void {
  const input = html("input", {
    "aria-label": "File name",
    placeholder: "library.abs, repair.aut, servlens.toml",
    required: true,
  });
  const submit = (event: Event): void => {
    event.preventDefault();
    input.setCustomValidity(faultOfName(input.value, files.contents()) ?? "");
    if (!input.reportValidity()) return;
    closeDialog();
    addFiles([{ name: input.value, text: "" }]);
    files.shown?.view.focus();
  };
  input.addEventListener("input", () => input.setCustomValidity(""));
  showDialog(
    "New file",
    html("form", { class: "choices", submit }, input, html("button", { class: "primary" }, "Add")),
  );
}

function askToRemoveFile(): void {
  const file = files.shown;
  if (!file || files.all.length === 1) return notice("A model needs at least one file.");
  confirmThen(`Remove ${file.name}?`, "Remove", () => {
    files.remove(file);
    findings.render();
    save();
  });
}

function share(): void {
  try {
    const input = html("input", {
      readonly: true,
      "aria-label": "Link",
      value: new URL(toFragment(currentModel()), location.href).href,
    });
    const copy = html("button", { class: "primary" }, "Copy");
    copy.onclick = () =>
      Promise.resolve()
        .then(() => navigator.clipboard.writeText(input.value))
        .then(
          () => (copy.textContent = "Copied"),
          () => input.select(),
        );
    showDialog(
      "Share",
      html("p", {}, "The link holds the whole model. Nothing is uploaded."),
      html("p", { class: "choices" }, input, copy),
    );
    input.select();
  } catch (error) {
    notice(`Cannot share: ${describeError(error)}.`);
  }
}

function setTheme(theme: string | null | undefined): void {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  document.documentElement.dataset["theme"] = theme ?? system;
}

const picker = byId<HTMLInputElement>("file-picker");
picker.onchange = () => openFiles([...(picker.files ?? [])]).finally(() => (picker.value = ""));
byId("open").onclick = () => picker.click();
byId("show-gallery").onclick = () => showGallery(open);
byId("show-downloads").onclick = () => files.shown && showDownloads(connection, currentModel(), files.shown);
byId("share").onclick = share;
byId("new-file").onclick = askForNewFile;
byId("remove-file").onclick = askToRemoveFile;
byId("stop").onclick = () => {
  isStopped = true;
  connection.stopLongWork();
};
byId("theme").onclick = () => {
  const theme = document.documentElement.dataset["theme"] === "dark" ? "light" : "dark";
  attempt(() => localStorage.setItem("servlens.theme", theme));
  setTheme(theme);
};
addEventListener("hashchange", openLink);
addEventListener("beforeunload", (event) => hasUnsavedWork && event.preventDefault());
addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
addEventListener("drop", (event) => {
  if (!event.dataTransfer?.files.length) return;
  event.preventDefault();
  void openFiles([...event.dataTransfer.files]);
});

setTheme(attempt(() => localStorage.getItem("servlens.theme")));
for (const id of [lastShown(), FIRST_EXAMPLE]) {
  const model = EXAMPLES.get(id ?? "") ?? keptModels().find((kept) => kept.id === id)?.model;
  if (model && !files.shown) open(model, id);
}
openLink();
connection.start().catch((error: unknown) => notice(`The analyser cannot start: ${describeError(error)}.`));
