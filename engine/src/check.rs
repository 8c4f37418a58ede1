//! `check`: everything that is wrong with some files and folders.

use crate::language::Language;
use crate::report::{Failure, Outcome, Report};
use crate::session::{File, Request, Session};
use crate::workspace::normalize;
use crate::{SourceFile, abs, coord, dnet, nets};
use serde::{Deserialize, Serialize};
use servlens_core::rules::UNREADABLE_IMPORT;
use servlens_core::{Depth, Diagnostic, Findings};
use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CheckOptions {
    /// Stop after syntax, names and types.
    #[serde(rename = "static")]
    pub only_static: bool,
    /// Take all the ABS files as one model.
    pub together: bool,
}

#[derive(Debug, Serialize)]
pub struct Checked {
    /// Every analysis ran to its end, so no finding was missed.
    pub complete: bool,
    /// How many files were checked.
    pub files: usize,
}

pub fn check(request: Request<'_>, paths: &[PathBuf], options: CheckOptions) -> Outcome<Checked> {
    let files = model_files(request, paths)?;
    let mut report =
        Report { result: Checked { complete: true, files: files.len() }, diagnostics: Vec::new() };
    let depth = if options.only_static { Depth::Static } else { Depth::Behaviour };
    let (joined, single): (Vec<_>, Vec<_>) =
        files.into_iter().partition(|path| options.together && Language::of(path) == Some(Language::Abs));
    let mut seen = HashSet::new();
    for model in single.chunks(1).chain((!joined.is_empty()).then_some(&joined[..])) {
        let mut session = Session::new(request, &model[0])?;
        let findings = match findings(&mut session, model, depth, options.together) {
            // One damaged file in a folder must not hide what is wrong with the others.
            Err(Failure::Call(message)) if model.len() == 1 && !paths.contains(&model[0]) => {
                let span = session.adopt(Arc::new(SourceFile::new(&model[0], ""))).source().span(0..0);
                let diagnostics = vec![Diagnostic::new(&UNREADABLE_IMPORT, span, message)];
                Findings { diagnostics, provisional: true, ..Findings::default() }
            }
            other => other?,
        };
        report.result.complete &= findings.is_complete();
        // A file that several models import would repeat its diagnostics.
        report.diagnostics.extend(session.publish(findings.diagnostics).into_iter().filter(|diagnostic| {
            let place = &diagnostic.location;
            seen.insert((normalize(&place.file.path), place.bytes.clone(), diagnostic.message.clone()))
        }));
    }
    Ok(report)
}

/// Checks one model. Only an ABS model is named by more than one file.
pub(crate) fn findings(
    session: &mut Session<'_>,
    model: &[PathBuf],
    depth: Depth,
    together: bool,
) -> Result<Findings, Failure> {
    let (first, language) = session.open_model(&model[0], &Language::all().collect::<Vec<_>>())?;
    Ok(match language {
        Language::Owfn | Language::Pnml | Language::Etc => nets::check(session, &first, depth),
        Language::Abs if together => {
            let files: Vec<File> = model.iter().map(|path| session.open(path)).collect::<Result<_, _>>()?;
            abs::check_together(session, &files, depth)
        }
        Language::Abs => abs::check(session, &first, depth),
        Language::Coord | Language::Aut => coord::check(session, &first, depth),
        Language::Dnet | Language::Pep => dnet::check(session, &first, depth),
    })
}

/// The named files, and the models in the named folders, each once.
fn model_files(request: Request<'_>, paths: &[PathBuf]) -> Result<Vec<PathBuf>, Failure> {
    let mut files = Vec::new();
    for path in paths {
        if !request.workspace.is_folder(path) {
            files.push(path.clone());
            continue;
        }
        let found = request.workspace.walk(path, &|file| Language::of(file).is_some());
        let found = found.map_err(|error| Failure::unreadable(path, &error))?;
        if found.is_empty() {
            let extensions = Language::list(Language::all());
            return Err(Failure::Call(format!("`{}` holds no {extensions} file", path.display())));
        }
        files.extend(found);
    }
    let mut seen = HashSet::new();
    files.retain(|file| seen.insert(normalize(file)));
    Ok(files)
}
