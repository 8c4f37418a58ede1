// The panel beside the text, which shows the playground's views and follows the active editor.

import type { Location } from "servlens";
import * as vscode from "vscode";
import type { BaseLanguageClient } from "vscode-languageclient";
import { isDrawn } from "../../../playground/src/languages.js";
import type { FromPage, ToPage } from "./panel-messages.js";

export class PicturePanel implements vscode.Disposable {
  private panel: vscode.WebviewPanel | undefined;
  private subject: vscode.TextDocument | undefined;
  private readonly calls = new Map<number, vscode.CancellationTokenSource>();
  private readonly subscriptions = vscode.Disposable.from(
    vscode.window.onDidChangeActiveTextEditor((editor) => this.follow(editor?.document)),
    vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
      if (document === this.subject && contentChanges.length > 0) this.post({ kind: "edited" });
    }),
    vscode.languages.onDidChangeDiagnostics(({ uris }) => {
      if (uris.some((uri) => uri.toString() === this.subject?.uri.toString())) this.post({ kind: "analysed" });
    }),
    vscode.window.onDidChangeTextEditorSelection(({ textEditor: { document, selection } }) => {
      const { line, character } = selection.active;
      const column = [...document.lineAt(line).text.slice(0, character)].length + 1;
      this.post({ kind: "cursor", cursor: { file: document.uri.path, line: line + 1, column } });
    }),
  );

  constructor(
    private readonly extension: vscode.Uri,
    private readonly client: () => BaseLanguageClient | undefined,
  ) {}

  dispose(): void {
    this.subscriptions.dispose();
    this.panel?.dispose();
  }

  show(uri?: string | vscode.Uri): void {
    const named = vscode.workspace.textDocuments.find(
      (document) => document.uri.toString() === vscode.Uri.parse(String(uri ?? "none:")).toString(),
    );
    this.follow(named ?? vscode.window.activeTextEditor?.document);
    if (this.panel) return this.panel.reveal(undefined, true);
    const out = vscode.Uri.joinPath(this.extension, "out");
    const place = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
    this.panel = vscode.window.createWebviewPanel("servlens.picture", "Servlens", place, {
      enableScripts: true,
      localResourceRoots: [out],
    });
    this.panel.onDidDispose(() => {
      this.panel = undefined;
      this.calls.forEach((call) => call.cancel());
    });
    const { webview } = this.panel;
    const address = (name: string): string => webview.asWebviewUri(vscode.Uri.joinPath(out, name)).toString();
    webview.onDidReceiveMessage((message: FromPage) => this.handle(message));
    webview.html = `<!doctype html><html lang="en"><head><meta charset="utf-8">
      <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${webview.cspSource} 'unsafe-inline'; script-src ${webview.cspSource} 'wasm-unsafe-eval'">
      <link rel="stylesheet" href="${address("page.css")}"></head>
      <body><div id="picture"></div><script src="${address("page.js")}"></script></body></html>`;
  }

  private follow(document: vscode.TextDocument | undefined): void {
    if (!document || !isDrawn(document.languageId)) return;
    this.subject = document;
    this.post({ kind: "subject", uri: document.uri.toString(), language: document.languageId });
  }

  private post(message: ToPage): void {
    void this.panel?.webview.postMessage(message);
  }

  private async handle(message: FromPage): Promise<void> {
    switch (message.kind) {
      case "ready":
        this.calls.forEach((call) => call.cancel());
        return this.follow(this.subject);
      case "call":
        return this.call(message.id, message.command);
      case "cancel":
        return this.calls.get(message.id)?.cancel();
      case "reveal":
        return reveal(message.place, this.subject);
    }
  }

  private async call(id: number, command: string): Promise<void> {
    const cancellation = new vscode.CancellationTokenSource();
    this.calls.set(id, cancellation);
    try {
      const client = this.client();
      if (!client) throw new Error("the server is not running");
      const result = await client.sendRequest(
        "servlens/call",
        { uri: this.subject?.uri.toString(), command },
        cancellation.token,
      );
      this.post({ kind: "answer", id, result });
    } catch (error) {
      this.post({ kind: "answer", id, error: error instanceof Error ? error.message : String(error) });
    } finally {
      this.calls.delete(id);
      cancellation.dispose();
    }
  }
}

/** The server names a file that is not on the disk `/@SCHEME@AUTHORITY/PATH`. */
function uriOf(path: string, subject: vscode.TextDocument | undefined): vscode.Uri {
  const [, scheme, authority = "", rest = ""] = /^\/@([^@]+)@([^/]*)(\/.*)$/.exec(path) ?? [];
  if (scheme === undefined) return vscode.Uri.file(path);
  return subject?.isUntitled ? subject.uri : vscode.Uri.from({ scheme, authority, path: rest });
}

async function reveal(place: Location, subject: vscode.TextDocument | undefined): Promise<void> {
  const document = await vscode.workspace.openTextDocument(uriOf(place.file, subject));
  const position = (line: number, column: number): vscode.Position =>
    new vscode.Position(line - 1, [...document.lineAt(line - 1).text].slice(0, column - 1).join("").length);
  const selection = new vscode.Range(position(place.line, place.column), position(place.end_line, place.end_column));
  const viewColumn =
    vscode.window.visibleTextEditors.find((editor) => editor.document === document)?.viewColumn ??
    vscode.ViewColumn.One;
  await vscode.window.showTextDocument(document, { selection, viewColumn, preserveFocus: true });
}
