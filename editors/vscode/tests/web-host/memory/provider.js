// A workspace of one folder, `memory:/models`, filled from `files.json`.

const vscode = require("vscode");

exports.activate = async ({ extensionUri }) => {
  const listing = await (await fetch(`${extensionUri}/files.json`)).json();
  const files = new Map(
    Object.entries(listing).map(([name, text]) => [`/models/${name}`, new TextEncoder().encode(text)]),
  );
  const changes = new vscode.EventEmitter();
  const readFile = (uri) => {
    if (!files.has(uri.path)) throw vscode.FileSystemError.FileNotFound(uri);
    return files.get(uri.path);
  };
  const provider = {
    onDidChangeFile: changes.event,
    watch: () => ({ dispose() {} }),
    stat: (uri) =>
      uri.path === "/models"
        ? { type: vscode.FileType.Directory, ctime: 0, mtime: 0, size: 0 }
        : { type: vscode.FileType.File, ctime: 0, mtime: 0, size: readFile(uri).length },
    readDirectory: (uri) =>
      uri.path === "/models"
        ? [...files.keys()].map((path) => [path.slice("/models/".length), vscode.FileType.File])
        : readFile(uri),
    readFile,
    writeFile(uri, bytes) {
      const type = files.has(uri.path) ? vscode.FileChangeType.Changed : vscode.FileChangeType.Created;
      files.set(uri.path, bytes);
      changes.fire([{ type, uri }]);
    },
  };
  vscode.workspace.registerFileSystemProvider("memory", provider, { isCaseSensitive: true });
};
