//! One analysis of one model: its settings, its budget, and the files that it has read.

use crate::language::Language;
use crate::report::{self, Failure, Location, Outcome, Report};
use crate::settings::{Options, Settings};
use crate::source_file::SourceFile;
use crate::workspace::{Workspace, cause, normalize};
use servlens_core::rules::UNREADABLE_IMPORT;
use servlens_core::{Budget, Diagnostic, FileId, Host, Source, Span};
use std::ops::Deref;
use std::path::Path;
use std::sync::Arc;

/// What every call into the engine is given.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub workspace: &'a Workspace,
    pub options: &'a Options,
    pub host: &'a dyn Host,
}

/// A file, with the number that this session's spans know it by.
#[derive(Clone)]
pub(crate) struct File {
    pub(crate) id: FileId,
    pub(crate) contents: Arc<SourceFile>,
}

impl File {
    pub(crate) fn source(&self) -> Source<'_> {
        Source { id: self.id, text: &self.contents.text }
    }
}

impl Deref for File {
    type Target = SourceFile;

    fn deref(&self) -> &SourceFile {
        &self.contents
    }
}

pub(crate) struct Session<'a> {
    pub(crate) workspace: &'a Workspace,
    pub(crate) settings: Settings,
    pub(crate) budget: Budget<'a>,
    pub(crate) files: Vec<Arc<SourceFile>>,
}

impl<'a> Session<'a> {
    /// `model` decides which settings apply.
    pub(crate) fn new(request: Request<'a>, model: &Path) -> Result<Self, Failure> {
        let settings = Settings::for_model(request.workspace, model, request.options)?;
        let budget = Budget::new(settings.work(), settings.memory_bytes(), request.host);
        Ok(Session { workspace: request.workspace, settings, budget, files: Vec::new() })
    }

    /// Opens a file that the user named.
    pub(crate) fn open(&mut self, path: &Path) -> Result<File, Failure> {
        self.read(path).map_err(|error| Failure::unreadable(path, &error))
    }

    /// Opens a file that the user named, which must be in one of these languages.
    pub(crate) fn open_model(
        &mut self,
        path: &Path,
        languages: &[Language],
    ) -> Result<(File, Language), Failure> {
        let file = self.open(path)?;
        match file.language.filter(|language| languages.contains(language)) {
            Some(language) => Ok((file, language)),
            None => {
                let extensions = Language::list(languages.iter().copied());
                Err(Failure::Call(format!("`{}` is not a {extensions} file", path.display())))
            }
        }
    }

    /// Opens a file that a model names at `span`, by a path from that model's folder.
    pub(crate) fn import(&mut self, span: Span, written: &str) -> Result<File, Box<Diagnostic>> {
        let folder = self.files[span.file.0 as usize].path.parent().unwrap_or(Path::new(""));
        let path = folder.join(written.replace('\\', "/"));
        self.read(&path).map_err(|error| {
            let message =
                format!("cannot read {}: {}", servlens_core::wording::quote(written), cause(&error));
            Box::new(Diagnostic::new(&UNREADABLE_IMPORT, span, message))
        })
    }

    fn read(&mut self, path: &Path) -> std::io::Result<File> {
        let key = normalize(path);
        if let Some(index) = self.files.iter().position(|file| normalize(&file.path) == key) {
            return Ok(File { id: FileId(index as u32), contents: self.files[index].clone() });
        }
        Ok(self.adopt(self.workspace.read(path)?))
    }

    /// Numbers a text that does not come through [`Session::open`], such as a built-in library.
    pub(crate) fn adopt(&mut self, contents: Arc<SourceFile>) -> File {
        self.files.push(contents.clone());
        File { id: FileId(self.files.len() as u32 - 1), contents }
    }

    pub(crate) fn locate(&self, span: Span) -> Location {
        Location::of(&self.files, span)
    }

    /// Places diagnostics in their files and in order, with the severities of the settings.
    pub(crate) fn publish(&self, mut diagnostics: Vec<Diagnostic>) -> Vec<report::Diagnostic> {
        diagnostics.sort_by_key(|diagnostic| (diagnostic.span.file, diagnostic.span.start));
        let publish = |mut diagnostic: Diagnostic| {
            diagnostic.severity = self.settings.severity(diagnostic.rule.code, diagnostic.severity)?;
            Some(report::Diagnostic::of(&self.files, diagnostic))
        };
        diagnostics.into_iter().filter_map(publish).collect()
    }

    pub(crate) fn report<T>(&self, result: T, diagnostics: Vec<Diagnostic>) -> Outcome<T> {
        Ok(Report { result, diagnostics: self.publish(diagnostics) })
    }

    /// The failure of a model that cannot be loaded. No setting hides its reasons.
    pub(crate) fn refuse(&self, mut diagnostics: Vec<Diagnostic>) -> Failure {
        diagnostics.sort_by_key(|diagnostic| (diagnostic.span.file, diagnostic.span.start));
        Failure::Model(
            diagnostics.into_iter().map(|found| report::Diagnostic::of(&self.files, found)).collect(),
        )
    }
}
