// The entry point on the web.

import * as vscode from "vscode";
import { LanguageClient, type MessageTransports } from "vscode-languageclient/browser";
import { startBuiltInServer } from "./built-in-server.js";
import { activateWith } from "./extension.js";

export { deactivate } from "./extension.js";

export function activate(context: vscode.ExtensionContext): Promise<void> {
  const script = vscode.Uri.joinPath(context.extensionUri, "out/worker.js").toString(true);
  const builtIn = (): Promise<MessageTransports> => startBuiltInServer(context.extensionUri, () => new Worker(script));
  return activateWith(context, (options) => new LanguageClient("servlens", "Servlens", builtIn, options(true)));
}
