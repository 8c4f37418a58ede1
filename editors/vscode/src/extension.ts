// What the desktop and the web have in common: the client's life, and the commands.

import * as vscode from "vscode";
import type { BaseLanguageClient, LanguageClientOptions } from "vscode-languageclient";
import { LANGUAGES } from "../../../playground/src/languages.js";
import { read } from "./client-files.js";
import { PicturePanel } from "./picture-panel.js";

/** Makes a client that has not been started. */
export type MakeClient = (options: (isBuiltIn: boolean) => LanguageClientOptions) => BaseLanguageClient;

let client: BaseLanguageClient | undefined;

function clientOptions(isBuiltIn: boolean): LanguageClientOptions {
  return {
    documentSelector: LANGUAGES.map(({ id }) => ({ language: id })),
    initializationOptions: { clientReadsFiles: isBuiltIn, clientShowsPictures: true },
    middleware: {
      // From the command palette, a command comes with no arguments.
      executeCommand: (command, given, next): unknown =>
        next(command, given.length > 0 ? given : [vscode.window.activeTextEditor?.document.uri.toString()]),
    },
  };
}

export async function activateWith(context: vscode.ExtensionContext, makeClient: MakeClient): Promise<void> {
  async function restart(): Promise<void> {
    await deactivate();
    client = makeClient(clientOptions);
    client.onRequest("servlens/read", ({ uris }: { uris: string[] }) => Promise.all(uris.map(read)));
    // The client shows the cause of a failed start by itself.
    await client.start().catch(() => {});
  }
  const panel = new PicturePanel(context.extensionUri, () => client);
  context.subscriptions.push(
    panel,
    vscode.commands.registerCommand("servlens.showPicture", (uri?: string | vscode.Uri) => panel.show(uri)),
    vscode.commands.registerCommand("servlens.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("servlens.server") && restart()),
  );
  await restart();
}

export async function deactivate(): Promise<void> {
  const old = client;
  client = undefined;
  // A server that has died cannot be asked to stop.
  await old?.dispose().catch(() => {});
}
