//! `export`: a model in the format of another tool.

use crate::language::Language;
use crate::report::{Failure, Outcome};
use crate::session::{Request, Session};
use crate::{coord, dnet, nets};
use serde::Serialize;
use servlens_core::wording;
use std::path::Path;

/// A value of `--to`. Each language lists its own.
#[derive(Clone, Copy, Debug)]
pub struct ExportFormat {
    pub name: &'static str,
    pub description: &'static str,
}

#[derive(Debug, Serialize)]
pub struct Exported {
    /// The main file comes first.
    pub files: Vec<OutputFile>,
}

#[derive(Debug, Serialize)]
pub struct OutputFile {
    /// A plain file name, with no folder.
    pub name: String,
    pub text: String,
}

impl ExportFormat {
    pub fn of(language: Language) -> &'static [ExportFormat] {
        match language {
            Language::Owfn | Language::Pnml => nets::EXPORT_FORMATS,
            Language::Coord => coord::EXPORT_FORMATS,
            Language::Aut => coord::AUT_EXPORT_FORMATS,
            Language::Dnet | Language::Pep => dnet::EXPORT_FORMATS,
            Language::Abs | Language::Etc => &[],
        }
    }
}

pub fn export(request: Request<'_>, path: &Path, format: &str) -> Outcome<Exported> {
    let exportable: Vec<Language> =
        Language::all().filter(|&language| !ExportFormat::of(language).is_empty()).collect();
    let mut session = Session::new(request, path)?;
    let (file, language) = session.open_model(path, &exportable)?;
    let offered = ExportFormat::of(language).iter().map(|offer| offer.name);
    let Some(format) = offered.clone().find(|name| name.eq_ignore_ascii_case(format)) else {
        let (extension, names) = (language.extension(), wording::list(offered, "or"));
        return Err(Failure::Call(format!(
            "a `.{extension}` file exports to {names}, not {}",
            wording::quote(format)
        )));
    };
    match language {
        Language::Owfn | Language::Pnml => nets::export(&mut session, &file, format),
        Language::Coord | Language::Aut => coord::export(&mut session, &file, format),
        _ => dnet::export(&mut session, &file, format),
    }
}
