//! Gathers the files of a model, and checks them.

use super::imports;
use crate::language::Language;
use crate::report::{Failure, Outcome};
use crate::session::{File, Request, Session};
use crate::source_file::SourceFile;
use servlens_core::abs::{self, Loaded};
use servlens_core::rules::UNKNOWN_NAME;
use servlens_core::wording::{list, quote};
use servlens_core::{Diagnostic, FileId, Findings};
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

static LIBRARY: LazyLock<Arc<SourceFile>> =
    LazyLock::new(|| Arc::new(SourceFile::new("<builtin>/stdlib.abs", abs::LIBRARY_TEXT)));

/// Which other files may join a model.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Search {
    Nothing,
    Imports,
    /// Also a file whose main block uses this one, if this one has costs and no main block.
    ImportsAndMain,
}

pub(super) struct Model<'a> {
    pub(super) loaded: Loaded<'a>,
    pub(super) library: FileId,
    has_products: bool,
}

/// Hands `then` the checked model, and its static findings.
pub(super) fn with_model<T>(
    session: &mut Session<'_>,
    named: &[File],
    search: Search,
    then: impl FnOnce(&mut Session<'_>, &Model<'_>, Findings) -> T,
) -> T {
    let named_trees: Vec<_> = named.iter().map(|file| abs::parse(file.source())).collect();
    let found = if search == Search::Nothing {
        Vec::new()
    } else {
        imports::find(session, named, &named_trees, search)
    };
    let found_trees: Vec<_> = found.iter().map(|file| abs::parse(file.source())).collect();
    let trees: Vec<_> = named_trees.iter().chain(&found_trees).collect();
    let options = session.settings.abs.options();
    let (loaded, mut findings) = abs::load(&trees, &options);
    let products: Vec<_> = trees.iter().flat_map(|tree| tree.products()).collect();
    if let (Some(chosen), Some(first)) = (&options.product, products.first())
        && products.iter().all(|product| product.text != chosen)
    {
        let error = Diagnostic::new(
            &UNKNOWN_NAME,
            first.span,
            format!("the chosen product {} is not among this model's", quote(chosen)),
        );
        findings.report(
            error.help(format!("choose {}", list(products.iter().map(|product| product.text), "or"))),
        );
    }
    let library = session.adopt(LIBRARY.clone()).id;
    then(session, &Model { loaded, library, has_products: !products.is_empty() }, findings)
}

/// Runs a command on the model of these files, which must have no errors.
pub(super) fn command<T>(
    request: Request<'_>,
    paths: &[PathBuf],
    then: impl FnOnce(&mut Session<'_>, &Model<'_>, &mut Findings) -> Result<T, Failure>,
) -> Outcome<T> {
    let first = paths.first().ok_or_else(|| Failure::Call("name at least one `.abs` file".to_owned()))?;
    let mut session = Session::new(request, first)?;
    let mut files: Vec<File> = Vec::new();
    for path in paths {
        let (file, _) = session.open_model(path, &[Language::Abs])?;
        files.extend(files.iter().all(|other| other.id != file.id).then_some(file));
    }
    with_model(&mut session, &files, Search::ImportsAndMain, |session, model, mut findings| {
        if let Some(chosen) = request.options.abs.product.as_ref().filter(|_| !model.has_products) {
            return Err(Failure::Call(format!(
                "the model declares no products, so {} cannot be chosen",
                quote(chosen)
            )));
        }
        let result = if findings.has_errors() { None } else { Some(then(session, model, &mut findings)?) };
        abs::relocate(&mut findings, model.library);
        match result {
            Some(result) => session.report(result, findings.diagnostics),
            None => Err(session.refuse(findings.diagnostics)),
        }
    })
}

pub(super) fn no_main_block() -> Failure {
    Failure::Call("the model has no main block; name the file that has it too".to_owned())
}
