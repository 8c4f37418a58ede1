//! From files to nets and requirements.

use super::pnml;
use crate::session::{File, Session};
use crate::{Failure, Language, SourceFile};
use servlens_core::nets::model::{Event, Requirement};
use servlens_core::nets::resolve::{Resolved, resolve};
use servlens_core::nets::syntax::terms::TermReader;
use servlens_core::nets::write::Namer;
use servlens_core::nets::{Net, syntax};
use servlens_core::{Diagnostic, Findings, Span};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(super) const LANGUAGES: [Language; 2] = [Language::Owfn, Language::Pnml];

/// A net with no errors.
pub(super) struct Loaded {
    pub(super) net: Net,
    /// The name of its file, without the extension.
    pub(super) service: String,
    pub(super) decoration: Option<Span>,
    pub(super) warnings: Vec<Diagnostic>,
}

pub(super) fn read(file: &File, findings: &mut Findings) -> Resolved {
    let source = file.source();
    if file.language == Some(Language::Pnml) {
        let document = pnml::Document::parse(source, findings);
        return resolve(source, &pnml::read(&document, findings), findings);
    }
    let (tree, diagnostics) = syntax::parse(source);
    findings.diagnostics.extend(diagnostics);
    resolve(source, &tree, findings)
}

pub(super) fn load(session: &Session<'_>, file: &File) -> Result<Loaded, Failure> {
    let mut findings = Findings::default();
    let Resolved { net, decoration, .. } = read(file, &mut findings);
    if findings.has_errors() {
        return Err(session.refuse(findings.diagnostics));
    }
    Ok(Loaded { net, service: service_name(&file.path), decoration, warnings: findings.diagnostics })
}

pub(super) fn open(session: &mut Session<'_>, path: &Path) -> Result<Loaded, Failure> {
    let (file, _) = session.open_model(path, &LANGUAGES)?;
    load(session, &file)
}

pub(super) fn service_name(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// Numbers the names that repeat, as those of `a/shop.owfn` and `b/shop.owfn` do.
pub(super) fn tell_apart<'s>(services: impl Iterator<Item = &'s mut String>) {
    let mut namer = Namer::default();
    services.for_each(|service| *service = namer.fresh(service));
}

pub(super) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// The entries of Linda's files, and then the requirements that were given as text.
pub(super) fn requirements(
    session: &mut Session<'_>,
    events: &[Event],
    files: &[PathBuf],
    texts: &[String],
) -> Result<Vec<Requirement>, Failure> {
    let mut reader = TermReader::new(events.iter().map(|event| event.name.as_str()));
    let mut requirements = Vec::new();
    for path in files {
        requirements.extend(reader.linda_file(session.open(path)?.source(), has_extension(path, "etc")));
    }
    for text in texts {
        let file = session.adopt(Arc::new(SourceFile::new("--require", text)));
        requirements.extend(reader.requirement(file.source(), file.source().span(0..text.len())));
    }
    if reader.diagnostics.is_empty() { Ok(requirements) } else { Err(session.refuse(reader.diagnostics)) }
}
