npm pack --silent "code-server@$1"
tar xzf "code-server-$1.tgz"
for part in package package/lib/vscode package/lib/vscode/extensions; do
  (cd "$part" && npm install --prefix . --omit=dev --ignore-scripts)
done
# It does not start without this one native module.
node_root=$(dirname "$(dirname "$(readlink -f "$(command -v node)")")")
(cd package && npm_config_nodedir=$node_root npm_config_build_from_source=true npm rebuild --prefix . argon2)
ln -sfn node_modules package/lib/vscode/node_modules.asar
mkdir -p package/lib/vscode/node_modules/@vscode/ripgrep/bin
ln -sf "$(command -v rg)" package/lib/vscode/node_modules/@vscode/ripgrep/bin/rg
touch done
