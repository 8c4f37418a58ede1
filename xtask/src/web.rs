//! What is built on the WebAssembly module: the npm package, the playground and the VS Code extension.

use crate::shell::{Run, command};
use crate::{tools, wasm};
use anyhow::Result;
use std::path::Path;

fn npm_script(name: &str) -> std::process::Command {
    command("npm", &["run", "--silent", name])
}

/// Writes `dist/`.
pub(crate) fn dist() -> Result<()> {
    wasm::build()?;
    tools::npm_packages()?;
    npm_script("dist").run()
}

pub(crate) fn serve_playground() -> Result<()> {
    dist()?;
    npm_script("serve").run()
}

/// `servlens` is the native binary, which the module must agree with.
pub(crate) fn test(servlens: &Path) -> Result<()> {
    dist()?;
    tools::debian_packages(&["chromium"])?;
    npm_script("lint").run()?;
    npm_script("test").env("SERVLENS", servlens).run()
}
