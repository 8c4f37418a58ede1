//! What is built on the WebAssembly module: the npm package, the playground and the VS Code extension.

use crate::shell::{Run, command, repository, target_folder};
use crate::{tools, wasm};
use anyhow::{Context, Result};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const VERSION: &str = env!("CARGO_PKG_VERSION");
const EXTENSION: &str = "editors/vscode";

/// `words` are separated by spaces, and the first is a program of an npm package.
fn npm_tool(words: &str) -> Command {
    let words: Vec<&str> = words.split(' ').collect();
    command(repository().join("node_modules/.bin").join(words[0]), &words[1..])
}

fn files_ending_in(folder: &str, ending: &str) -> Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.to_string_lossy().ends_with(ending));
    Ok(paths)
}

/// Writes `dist/`.
pub(crate) fn dist() -> Result<()> {
    wasm::build()?;
    tools::npm_packages()?;
    for stale in
        ["dist", "wasm/dist", "editors/vscode/out"].into_iter().filter(|folder| Path::new(folder).exists())
    {
        fs::remove_dir_all(stale)?;
    }
    fs::create_dir("dist")?;
    let crates = bundled_crates()?;
    npm_package(&crates)?;
    let notices = playground(&crates)?;
    extension(&notices)
}

/// The notice for the crates inside the module.
fn bundled_crates() -> Result<String> {
    let query = "tree --locked --package servlens-wasm --target wasm32-unknown-unknown --edges normal,no-proc-macro --prefix none";
    let tree =
        command("cargo", &query.split(' ').collect::<Vec<_>>()).args(["--format=- {p}: {l}"]).read()?;
    let lines =
        tree.lines().filter(|line| !line.contains("servlens")).map(|line| line.trim_end_matches(" (*)"));
    let lines: Vec<&str> = lines.collect::<std::collections::BTreeSet<_>>().into_iter().collect();
    Ok(format!("## Rust crates in the WebAssembly module\n\n{}\n", lines.join("\n")))
}

fn write_licences(folder: &str, third_party: &str) -> Result<()> {
    for name in ["LICENSE-MIT", "LICENSE-APACHE"] {
        fs::copy(name, Path::new(folder).join(name))?;
    }
    Ok(fs::write(Path::new(folder).join("LICENSE-THIRD-PARTY"), third_party)?)
}

fn npm_package(crates: &str) -> Result<()> {
    npm_tool("tsc --project wasm").run()?;
    write_licences("wasm", crates)?;
    fs::copy("docs/npm.md", "wasm/README.md")?;
    command("npm", &["pack", "--loglevel=error", "--workspace", "wasm", "--pack-destination", "dist"])
        .read()
        .map(drop)
}

/// Gives the notices of all that it bundles.
fn playground(crates: &str) -> Result<String> {
    npm_tool("vite build playground --logLevel warn").run()?;
    let listed = "dist/playground/licences.txt";
    let notices = [
        fs::read_to_string(listed)?,
        fs::read_to_string("playground/graphviz-notice.md")?,
        crates.to_owned(),
    ]
    .join("\n");
    fs::write(listed, &notices)?;
    Ok(notices)
}

fn extension(notices: &str) -> Result<()> {
    let bundle = |arguments: &str| {
        // The package's own way to find its files is not used here: the extension hands them in.
        let shared =
            "--bundle --minify --external:vscode --log-level=warning --log-override:empty-import-meta=silent";
        npm_tool(&format!("esbuild {shared} {arguments}")).current_dir(EXTENSION).run()
    };
    bundle("src/node.ts --platform=node --outfile=out/node.cjs")?;
    bundle("src/browser.ts --format=cjs --outfile=out/browser.js")?;
    bundle("../../wasm/dist/worker.js --platform=node --outfile=out/worker.cjs")?;
    bundle("../../wasm/dist/worker.js --outfile=out/worker.js")?;
    bundle("src/page.ts src/page.css --outdir=out")?;
    bundle("src/write-languages.ts --platform=node --outfile=out/write-languages.cjs")?;
    let out = Path::new(EXTENSION).join("out");
    command("node", &["write-languages.cjs", "languages"]).current_dir(&out).run()?;
    fs::remove_file(out.join("write-languages.cjs"))?;
    for module in files_ending_in("wasm/generated", ".wasm")? {
        fs::copy(&module, out.join(module.strip_prefix("wasm/generated")?))?;
    }
    let client_licence = fs::read_to_string("node_modules/vscode-languageclient/License.txt")
        .context("the client's licence")?;
    write_licences(EXTENSION, &format!("{notices}\n## vscode-languageclient\n\n{client_licence}"))?;
    let package = format!(
        "vsce package --no-dependencies --allow-missing-repository --skip-license --out ../../dist/servlens-{VERSION}.vsix"
    );
    npm_tool(&package).current_dir(EXTENSION).read().map(drop)
}

pub(crate) fn serve_playground() -> Result<()> {
    dist()?;
    npm_tool("vite preview playground").run()
}

/// `servlens` is the native binary, which the module must agree with.
pub(crate) fn test(servlens: &Path) -> Result<()> {
    dist()?;
    npm_tool("prettier --check --log-level warn .").run()?;
    npm_tool("tsc --project playground").run()?;
    npm_tool("tsc --project editors/vscode").run()?;
    npm_tool("eslint --max-warnings 0").run()?;
    let mut node = node_tests(servlens)?;
    for folder in ["wasm/tests", "playground/tests", "editors/vscode/tests"] {
        node.args(files_ending_in(folder, ".test.js")?);
    }
    node.run()
}

pub(crate) fn test_desktop(servlens: &Path) -> Result<()> {
    dist()?;
    node_tests(servlens)?
        .arg("editors/vscode/tests/desktop.js")
        .env("CODE_SERVER", tools::code_server()?)
        .run()
}

fn node_tests(servlens: &Path) -> Result<Command> {
    let mut node = node_with_browser(servlens)?;
    node.args(["--test", "--test-reporter=spec", "--test-concurrency=1"]);
    Ok(node)
}

fn node_with_browser(servlens: &Path) -> Result<Command> {
    if !command("chromium", &["--version"]).succeeds() {
        tools::debian_packages(&["chromium", "fonts-dejavu-core"])?;
    }
    let mut node = command("node", &[]);
    node.env("SERVLENS", servlens).env("SCREENSHOTS", target_folder().join("screenshots"));
    Ok(node)
}

/// Prints the module's size, its time beside the native binary's, and the playground's start.
pub(crate) fn bench(servlens: &Path, data: &Path) -> Result<()> {
    dist()?;
    node_with_browser(servlens)?.arg("wasm/bench.js").arg(data).run()?;
    node_with_browser(servlens)?.arg("playground/bench.js").run()
}
