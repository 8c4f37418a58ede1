//! The Neovim plugin: its linter, and its tests in a real Neovim.

/// `servlens` is the built binary.
pub(crate) fn test(_servlens: &std::path::Path) -> anyhow::Result<()> {
    anyhow::bail!("there is no plugin")
}
