// Answers `servlens/read`: the built-in server sees files only through the editor.

import * as vscode from "vscode";

type Stored = { base64: string } | { files: string[]; folders: string[] } | null;

/** Beyond this, the text would not fit in the server's memory. */
const MOST_BYTES = 128 << 20;

export async function read(address: string): Promise<Stored> {
  try {
    const uri = vscode.Uri.parse(address);
    const { type, size } = await vscode.workspace.fs.stat(uri);
    if (type & vscode.FileType.Directory) {
      const entries = await vscode.workspace.fs.readDirectory(uri);
      const named = (wanted: (kind: vscode.FileType) => boolean): string[] =>
        entries.filter(([, kind]) => wanted(kind)).map(([name]) => name);
      // Links to folders are left out, so that a walk cannot loop.
      return {
        files: named((kind) => Boolean(kind & vscode.FileType.File)),
        folders: named((kind) => kind === vscode.FileType.Directory),
      };
    }
    return type & vscode.FileType.File && size <= MOST_BYTES
      ? { base64: toBase64(await vscode.workspace.fs.readFile(uri)) }
      : null;
  } catch {
    return null;
  }
}

function toBase64(bytes: Uint8Array): string {
  const CHUNK = 3 * 4096;
  let base64 = "";
  for (let start = 0; start < bytes.length; start += CHUNK)
    base64 += btoa(String.fromCharCode(...bytes.subarray(start, start + CHUNK)));
  return base64;
}
