// Fills the workbench's own in-memory file system from `files.json`.

const vscode = require("vscode");

exports.activate = async ({ extensionUri }) => {
  const listing = await vscode.workspace.fs.readFile(vscode.Uri.joinPath(extensionUri, "files.json"));
  for (const [name, text] of Object.entries(JSON.parse(new TextDecoder().decode(listing)))) {
    await vscode.workspace.fs.writeFile(
      vscode.Uri.from({ scheme: "tmp", path: `/${name}` }),
      new TextEncoder().encode(text),
    );
  }
};
