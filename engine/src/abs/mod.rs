//! The engine's side of `abs` models.

use crate::session::{File, Session};
use servlens_core::{Depth, Findings};

pub(crate) fn check(session: &mut Session<'_>, file: &File, _depth: Depth) -> Findings {
    let mut findings = Findings::default();
    let limit =
        session.budget.spend(0).err().unwrap_or(servlens_core::Limit::Fixed("this language has no reader"));
    findings.give_up(file.source().span(0..0), limit, "the file was not checked");
    findings
}

/// Checks exactly these files as one model, and looks for no others.
pub(crate) fn check_together(session: &mut Session<'_>, files: &[File], depth: Depth) -> Findings {
    check(session, &files[0], depth)
}

/// The `[abs]` table of `servlens.toml`.
#[derive(Clone, Debug, Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    pub product: Option<String>,
}

impl Settings {
    pub(crate) fn override_with(&mut self, options: &Settings) {
        self.product = options.product.clone().or(self.product.take());
    }
}
