// The WebAssembly server that the extension carries, as a transport for the language client.

import { type LanguageServerOptions, startLanguageServer } from "servlens";
import * as vscode from "vscode";
import { Emitter, type Message, type MessageTransports } from "vscode-languageclient";

export async function startBuiltInServer(
  extension: vscode.Uri,
  startWorker: NonNullable<LanguageServerOptions["startWorker"]>,
): Promise<MessageTransports> {
  const [received, closed] = [new Emitter<Message>(), new Emitter<void>()];
  const server = await startLanguageServer({
    readWasm: async (name) =>
      new Uint8Array(await vscode.workspace.fs.readFile(vscode.Uri.joinPath(extension, "out", name))),
    startWorker,
    onMessage: (text) => void received.fire(JSON.parse(text) as Message),
    // The client restarts a server whose connection closes.
    onCrash: () => void closed.fire(),
  });
  const shared = { onError: new Emitter<never>().event, onClose: closed.event, dispose: () => server.dispose() };
  return {
    reader: { ...shared, onPartialMessage: new Emitter<never>().event, listen: (listener) => received.event(listener) },
    writer: { ...shared, write: (message) => Promise.resolve(server.send(JSON.stringify(message))), end: () => {} },
  };
}
