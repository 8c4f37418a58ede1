// The open model: one editor for each file, all of them known to the server, one of them shown.

import { LSPPlugin, type LSPClient } from "@codemirror/lsp-client";
import { EditorView, keymap, type ViewUpdate } from "@codemirror/view";
import { basicSetup } from "codemirror";
import type { Position, Range, WorkspaceEdit } from "vscode-languageserver-protocol";
import { languageOf } from "../languages.js";
import type { ModelFile } from "../model.js";
import { fill, html } from "../views/dom.js";
import { highlighting } from "./highlighting.js";
import { hints } from "./hints.js";

export interface OpenFile {
  name: string;
  uri: string;
  view: EditorView;
}

export interface Listeners {
  edited(): void;
  shown(file: OpenFile): void;
  cursorMoved(file: OpenFile): void;
  askedForFix(file: OpenFile): void;
}

export function offsetOf(view: EditorView, { line, character }: Position): number {
  const { from, to } = view.state.doc.line(Math.min(line + 1, view.state.doc.lines));
  return Math.min(from + character, to);
}

export class Files {
  all: OpenFile[] = [];
  shown: OpenFile | undefined;

  constructor(
    private readonly client: LSPClient,
    private readonly tabs: HTMLElement,
    private readonly editors: HTMLElement,
    private readonly listeners: Listeners,
  ) {}

  /** The shown file comes first. */
  contents(): ModelFile[] {
    const ordered = this.all.toSorted((one, other) => Number(other === this.shown) - Number(one === this.shown));
    return ordered.map(({ name, view }) => ({ name, text: view.state.doc.toString() }));
  }

  byUri(uri: string): OpenFile | undefined {
    return this.all.find((file) => decodeURIComponent(file.uri) === decodeURIComponent(uri));
  }

  replaceAll(files: readonly ModelFile[]): void {
    for (const file of this.all.splice(0)) file.view.destroy();
    const [first] = files.map((file) => this.add(file));
    if (first) this.show(first);
  }

  add({ name, text }: ModelFile): OpenFile {
    const uri = `file:///${name.split("/").map(encodeURIComponent).join("/")}`;
    const language = languageOf(name);
    const askForFix = (): boolean => (this.listeners.askedForFix(file), true);
    const extensions = [
      basicSetup,
      EditorView.lineWrapping,
      language ? highlighting(language) : [],
      hints,
      this.client.plugin(uri, language?.id ?? "text"),
      keymap.of([{ key: "Mod-.", run: askForFix }]),
      EditorView.contentAttributes.of({ "aria-label": name }),
      EditorView.updateListener.of((update) => this.updated(file, update)),
      // Dropped files join the model, and are not pasted into the text.
      EditorView.domEventHandlers({ drop: (event) => Boolean(event.dataTransfer?.files.length) }),
    ];
    const parent = html("div", { role: "tabpanel", "aria-label": name, hidden: true });
    const file: OpenFile = { name, uri, view: new EditorView({ doc: text, extensions, parent }) };
    this.all.push(file);
    fill(
      this.editors,
      this.all.map(({ view }) => view.dom.parentElement),
    );
    return file;
  }

  remove(file: OpenFile): void {
    this.all = this.all.filter((other) => other !== file);
    file.view.dom.parentElement?.remove();
    file.view.destroy();
    if (this.all[0]) this.show(this.all[0]);
  }

  private updated(file: OpenFile, update: ViewUpdate): void {
    if (update.docChanged) {
      // The plugin has seen this update only once it has ended.
      queueMicrotask(() => {
        this.client.sync();
        // This makes every model report again, even one that does not read the file.
        if (this.all.length > 1) this.client.notification("textDocument/didSave", { textDocument: { uri: file.uri } });
      });
      this.listeners.edited();
    }
    if (!update.selectionSet) return;
    // Going to a definition selects it in an editor that may be hidden.
    if (file !== this.shown && update.transactions.some((change) => change.isUserEvent("select"))) this.show(file);
    this.listeners.cursorMoved(file);
  }

  show(file: OpenFile): void {
    this.shown = file;
    const tabs = this.all.map((other, index) => {
      other.view.dom.parentElement?.toggleAttribute("hidden", other !== file);
      const keydown = (event: Event): void => {
        const step = { ArrowLeft: -1, ArrowRight: 1 }[(event as KeyboardEvent).key];
        const next = step && this.all.at((index + step) % this.all.length);
        if (next) this.show(next);
      };
      const isShown = other === file;
      const attributes = { role: "tab", "aria-selected": String(isShown), tabindex: isShown ? 0 : -1 };
      return html("button", { ...attributes, click: () => this.show(other), keydown }, other.name);
    });
    const hadFocus = this.tabs.contains(document.activeElement);
    fill(this.tabs, tabs);
    if (hadFocus) tabs[this.all.indexOf(file)]?.focus();
    this.listeners.shown(file);
  }

  reveal(file: OpenFile, { start, end }: Range): void {
    if (file !== this.shown) this.show(file);
    const [anchor, head] = [offsetOf(file.view, end), offsetOf(file.view, start)];
    file.view.dispatch({ selection: { anchor, head }, effects: EditorView.scrollIntoView(head, { y: "center" }) });
  }

  /** Makes all the edits, or none. */
  apply({ changes = {} }: WorkspaceEdit): boolean {
    const targets = Object.entries(changes).map(([uri, edits]) => ({ view: this.byUri(uri)?.view, edits }));
    if (targets.some(({ view }) => !view || !LSPPlugin.get(view)?.unsyncedChanges.empty)) return false;
    for (const { view, edits } of targets) {
      view?.dispatch({
        changes: edits.map(({ range, newText }) => ({
          from: offsetOf(view, range.start),
          to: offsetOf(view, range.end),
          insert: newText,
        })),
      });
    }
    return true;
  }
}
