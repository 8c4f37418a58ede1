// The entry point on the desktop.

import { Worker } from "node:worker_threads";
import * as vscode from "vscode";
import { LanguageClient, type MessageTransports } from "vscode-languageclient/node";
import { startBuiltInServer } from "./built-in-server.js";
import { activateWith } from "./extension.js";

export { deactivate } from "./extension.js";

export function activate(context: vscode.ExtensionContext): Promise<void> {
  const startWorker = (): Worker => new Worker(context.asAbsolutePath("out/worker.cjs"), { execArgv: [] });
  const builtIn = (): Promise<MessageTransports> => startBuiltInServer(context.extensionUri, startWorker);
  return activateWith(context, (options) => {
    // The manifest restricts this setting, so an untrusted workspace's value never arrives here.
    const command = vscode.workspace.getConfiguration("servlens.server").get<string>("path")?.trim();
    // Elsewhere than in the workspace, so that a bare name cannot mean a program that lies in it.
    const native = command && { command, args: ["lsp"], options: { cwd: context.extensionPath } };
    return new LanguageClient("servlens", "Servlens", native || builtIn, options(!native));
  });
}
