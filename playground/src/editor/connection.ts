// The client of the language server in its worker. It adds what the client library lacks: answers to
// the server's requests, progress, and a new server after a crash.

import * as lsp from "@codemirror/lsp-client";
import { EditorState } from "@codemirror/state";
import { keymap } from "@codemirror/view";
import DOMPurify from "dompurify";
import { startLanguageServer } from "servlens";
import type * as protocol from "vscode-languageserver-protocol";
import { describeError } from "../views/dom.js";

export interface Listeners {
  diagnostics(params: protocol.PublishDiagnosticsParams): void;
  applyEdit(edit: protocol.WorkspaceEdit): boolean;
  /** What is being worked on, or nothing. */
  progress(text: string | undefined): void;
  notice(text: string): void;
}

interface Incoming {
  id?: number | string;
  method?: string;
  params?: unknown;
}

interface Progress {
  token: protocol.ProgressToken;
  value: { kind: "begin" | "report" | "end"; title?: string; message?: string };
}

/** Requests end by an answer, a cancellation or a crash, never by the clock. */
const NO_TIMEOUT = 2 ** 31 - 1;
const LONGEST_RESTART_DELAY = 30_000;
const HOVER_TAGS = ["p", "pre", "code", "span", "strong", "em", "hr", "br", "ul", "li"];

/** The server has no answer for an older text, and the editor asks again only after a question that it ended. */
const complete: typeof lsp.serverCompletionSource = (context) => {
  context.addEventListener("abort", () => {}, { onDocChange: true });
  return lsp.serverCompletionSource(context);
};
const COMPLETION = [{ autocomplete: complete }];

export class Connection {
  readonly client = new lsp.LSPClient({
    rootUri: "file:///",
    timeout: NO_TIMEOUT,
    sanitizeHTML: (markup) => DOMPurify.sanitize(markup, { ALLOWED_TAGS: HOVER_TAGS, ALLOWED_ATTR: ["class"] }),
    extensions: [
      EditorState.languageData.of(() => COMPLETION),
      lsp.hoverTooltips(),
      lsp.signatureHelp(),
      keymap.of([...lsp.renameKeymap, ...lsp.jumpToDefinitionKeymap, ...lsp.findReferencesKeymap]),
      { clientCapabilities: { window: { workDoneProgress: true } } },
    ],
  });
  private readonly running = new Map<protocol.ProgressToken, { title: string; message?: string | undefined }>();
  private restartDelay = 0;
  private startedAt = 0;

  constructor(private readonly listeners: Listeners) {}

  /** Open files are sent to each new server as they stand, so a crash loses no text. */
  async start(): Promise<void> {
    this.startedAt = Date.now();
    let deliver: (text: string) => void = () => {};
    const onMessage = (text: string): void => {
      if (!this.handle(JSON.parse(text) as Incoming, send)) deliver(text);
    };
    const onCrash = (cause: string): void => {
      this.listeners.notice(`The analyser crashed (${cause}) and is being restarted. Your text is safe.`);
      this.restart();
    };
    // The client connects at once, so that one can type while the module loads.
    const server = startLanguageServer({ onMessage, onCrash });
    const send = (text: string): void =>
      void server.then(
        (started) => started.send(text),
        () => {},
      );
    this.client.disconnect();
    this.client.connect({ send, subscribe: (handler) => (deliver = handler), unsubscribe: () => {} });
    await server;
  }

  /** A text that crashes every server must not keep the page busy, so each restart waits longer. */
  private restart(): void {
    if (Date.now() - this.startedAt > LONGEST_RESTART_DELAY) this.restartDelay = 0;
    this.running.clear();
    this.listeners.progress(undefined);
    const failed = (error: unknown): void =>
      this.listeners.notice(`The analyser cannot start: ${describeError(error)}`);
    setTimeout(() => void this.start().catch(failed), this.restartDelay);
    this.restartDelay = Math.min(2 * this.restartDelay + 500, LONGEST_RESTART_DELAY);
  }

  private handle({ id, method, params }: Incoming, send: (text: string) => void): boolean {
    const answer = (result: unknown): void => send(JSON.stringify({ jsonrpc: "2.0", id, result }));
    switch (method) {
      case "textDocument/publishDiagnostics":
        this.listeners.diagnostics(params as protocol.PublishDiagnosticsParams);
        return true;
      case "workspace/applyEdit":
        answer({ applied: this.listeners.applyEdit((params as protocol.ApplyWorkspaceEditParams).edit) });
        return true;
      case "window/workDoneProgress/create":
        answer(null);
        return true;
      case "window/showMessage":
        this.listeners.notice((params as protocol.ShowMessageParams).message);
        return true;
      case "$/progress":
        this.track(params as Progress);
        return true;
      default:
        return false;
    }
  }

  private track({ token, value }: Progress): void {
    const title = value.title ?? this.running.get(token)?.title ?? "";
    if (value.kind === "end") this.running.delete(token);
    else this.running.set(token, { title, message: value.message });
    const lines = [...this.running.values()].map(({ title, message }) => [title, message].filter(Boolean).join(": "));
    this.listeners.progress(lines.sort().join(" · ") || undefined);
  }

  stopLongWork(): void {
    for (const token of this.running.keys()) this.client.notification("window/workDoneProgress/cancel", { token });
  }

  /** Runs a command of the command line on a file as it is being edited. */
  async call(uri: string, command: string, options: object = {}, signal?: AbortSignal): Promise<unknown> {
    this.client.sync();
    const params = { uri, command, options };
    signal?.addEventListener("abort", () => this.client.cancelRequest(params));
    return this.client.request("servlens/call", params);
  }
}
