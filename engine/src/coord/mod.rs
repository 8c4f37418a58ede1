//! The engine's side of `coord` models.

use crate::session::{File, Session};
use servlens_core::{Depth, Findings};

pub(crate) fn check(session: &mut Session<'_>, file: &File, _depth: Depth) -> Findings {
    let mut findings = Findings::default();
    let limit =
        session.budget.spend(0).err().unwrap_or(servlens_core::Limit::Fixed("this language has no reader"));
    findings.give_up(file.source().span(0..0), limit, "the file was not checked");
    findings
}

pub(crate) const EXPORT_FORMATS: &[crate::ExportFormat] = &[];

/// `format` is the name of one of the formats above.
pub(crate) fn export(
    _session: &mut Session<'_>,
    _file: &File,
    format: &str,
) -> crate::Outcome<crate::Exported> {
    Err(crate::Failure::Call(format!("there is no writer for `{format}`")))
}
pub(crate) const AUT_EXPORT_FORMATS: &[crate::ExportFormat] = &[];
