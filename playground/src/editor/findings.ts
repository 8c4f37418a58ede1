// Diagnostics: as squiggles, and as a list with their fixes and witnesses.

import { setDiagnostics } from "@codemirror/lint";
import type { LSPClient } from "@codemirror/lsp-client";
import type * as protocol from "vscode-languageserver-protocol";
import { languageOf } from "../languages.js";
import { type Child, describeError, fill, html, plural, prose } from "../views/dom.js";
import { type Files, type OpenFile, offsetOf } from "./files.js";

const SEVERITIES = ["error", "error", "warning", "info", "hint"] as const;
const MOST_LISTED = 100;

interface Finding {
  diagnostic: protocol.Diagnostic;
  message: string;
  severity: (typeof SEVERITIES)[number];
  fixes: protocol.CodeAction[];
}

export class Findings {
  private readonly found = new WeakMap<OpenFile, Finding[]>();
  /** The files that have reported since the last edit of any. */
  private readonly current = new Set<OpenFile>();

  constructor(
    private readonly client: LSPClient,
    private readonly files: Files,
    private readonly list: HTMLElement,
    private readonly notice: (text: string) => void,
  ) {}

  /** Gives the file if the diagnostics are of its present text. */
  async receive({ uri, version, diagnostics }: protocol.PublishDiagnosticsParams): Promise<OpenFile | undefined> {
    const file = this.files.byUri(uri);
    const isCurrent = (): boolean => file !== undefined && this.client.workspace.getFile(file.uri)?.version === version;
    if (!file || !isCurrent()) return undefined;
    const actions = diagnostics.length > 0 ? await this.actionsIn(file) : [];
    if (!isCurrent()) return undefined;
    const key = ({ range, code, message }: protocol.Diagnostic): string => JSON.stringify([range.start, code, message]);
    const findings = diagnostics.map((diagnostic) => ({
      diagnostic,
      message: typeof diagnostic.message === "string" ? diagnostic.message : diagnostic.message.value,
      severity: SEVERITIES[diagnostic.severity ?? 1],
      fixes: actions.filter((action) => action.diagnostics?.some((fixed) => key(fixed) === key(diagnostic))),
    }));
    this.found.set(file, findings);
    this.current.add(file);
    const squiggles = findings.map(({ diagnostic: { range }, message, severity, fixes }) => ({
      from: offsetOf(file.view, range.start),
      to: offsetOf(file.view, range.end),
      severity,
      message,
      renderMessage: () => html("span", {}, prose(message)),
      actions: fixes.map((fix) => ({ name: fix.title, apply: () => this.fix(file, version, fix) })),
    }));
    file.view.dispatch(setDiagnostics(file.view.state, squiggles));
    this.render();
    return file;
  }

  private async actionsIn({ uri, view }: OpenFile): Promise<protocol.CodeAction[]> {
    const range = { start: { line: 0, character: 0 }, end: { line: view.state.doc.lines, character: 0 } };
    const params = { textDocument: { uri }, range, context: { diagnostics: [] } };
    return this.client.request<protocol.CodeActionParams, protocol.CodeAction[]>("textDocument/codeAction", params);
  }

  private fix(file: OpenFile, version: number | undefined, { edit, command }: protocol.CodeAction): void {
    if (!this.current.has(file) || this.client.workspace.getFile(file.uri)?.version !== version) return;
    if (edit) this.files.apply(edit);
    if (command)
      this.client
        .request("workspace/executeCommand", command)
        .catch((error: unknown) => this.notice(describeError(error)));
    this.files.shown?.view.focus();
  }

  /** Moves the keyboard to the first fix on the cursor's line, or else to the first of all. */
  focusFix(file: OpenFile): void {
    const line = file.view.state.doc.lineAt(file.view.state.selection.main.head).number;
    const first = (selector: string): HTMLElement | null => this.list.querySelector(selector);
    (first(`[data-file="${CSS.escape(file.uri)}"][data-line="${line}"] .fix`) ?? first(".fix"))?.focus();
  }

  /** Greys the list until the results of the new text are in. */
  markStale(): void {
    this.current.clear();
    this.list.setAttribute("aria-busy", "true");
  }

  render(): void {
    const items = this.files.all.flatMap((file) => (this.found.get(file) ?? []).map((finding) => ({ file, finding })));
    const models = this.files.all.filter(({ name }) => languageOf(name));
    const isAnalysed = models.length > 0 && models.every((file) => this.current.has(file));
    this.list.setAttribute("aria-busy", String(!isAnalysed));
    fill(
      this.list,
      items.length === 0 &&
        html("p", { class: isAnalysed ? "all-clear" : "" }, isAnalysed ? "Nothing found." : "Not analysed yet."),
      items.slice(0, MOST_LISTED).map(({ file, finding }) => this.item(file, finding)),
      items.length > MOST_LISTED && html("p", {}, `${plural(items.length - MOST_LISTED, "more finding")} in the text.`),
    );
  }

  private item(file: OpenFile, { diagnostic, message, severity, fixes }: Finding): Child {
    const link = ({ uri, range }: protocol.Location, ...text: Child[]): Child => {
      const target = this.files.byUri(uri);
      return html("button", { class: "link", click: () => target && this.files.reveal(target, range) }, text);
    };
    const [headline = "", ...notes] = message.split("\n");
    const { range, code, relatedInformation: related = [] } = diagnostic;
    const version = this.client.workspace.getFile(file.uri)?.version;
    return html(
      "article",
      { class: `finding ${severity}`, "data-file": file.uri, "data-line": range.start.line + 1, "data-code": code },
      html(
        "h2",
        {},
        html("span", { class: "code" }, String(code ?? severity)),
        prose(headline),
        " ",
        link({ uri: file.uri, range }, `${file.name}:${range.start.line + 1}`),
      ),
      fixes.length > 0 &&
        html(
          "p",
          {},
          fixes.map((fix) =>
            html("button", { class: "fix", click: () => this.fix(file, version, fix) }, prose(fix.title)),
          ),
        ),
      notes.map((note) => html("p", { class: "note" }, prose(note))),
      related.length > 0 &&
        html(
          "details",
          {},
          html("summary", {}, "Show why"),
          related.map((step) => html("div", {}, link(step.location, prose(step.message)))),
        ),
    );
  }
}
