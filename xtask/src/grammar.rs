//! The tree-sitter grammars: generating their parsers, and their corpus tests.

/// Writes the generated parsers, or with `only_check` fails if they are out of date.
pub(crate) fn generate(_only_check: bool) -> anyhow::Result<()> {
    anyhow::bail!("there are no grammars")
}

pub(crate) fn test() -> anyhow::Result<()> {
    anyhow::bail!("there are no grammars")
}
