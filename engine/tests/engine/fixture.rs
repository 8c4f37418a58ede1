//! Models held in memory, and what `check` says of them.

use servlens_core::budget::Unattended;
use servlens_engine::report::Diagnostic;
use servlens_engine::{CheckOptions, Checked, Options, Report, Request, SourceFile, Workspace};
use std::path::PathBuf;

#[derive(Clone)]
pub(crate) struct Fixture {
    pub(crate) workspace: Workspace,
    pub(crate) options: Options,
    /// The first file.
    pub(crate) path: PathBuf,
}

impl Fixture {
    pub(crate) fn of(files: &[(&str, &str)]) -> Self {
        let options = Options { work: Some(2_000_000), ..Options::default() };
        Fixture { workspace: Workspace::of(files.iter().copied()), options, path: files[0].0.into() }
    }

    pub(crate) fn request(&self) -> Request<'_> {
        Request { workspace: &self.workspace, options: &self.options, host: &Unattended }
    }

    pub(crate) fn check(&self) -> Report<Checked> {
        servlens_engine::check(self.request(), std::slice::from_ref(&self.path), CheckOptions::default())
            .unwrap()
    }

    /// The code and line of each diagnostic.
    pub(crate) fn findings(&self) -> Vec<(&'static str, u32)> {
        self.check()
            .diagnostics
            .iter()
            .map(|diagnostic| (diagnostic.code, diagnostic.location.line()))
            .collect()
    }

    /// Each fix must remove its finding, and must not break the syntax.
    pub(crate) fn assert_fixes_work(&self) {
        let before = self.check().diagnostics;
        let count = |diagnostics: &[Diagnostic], like: &Diagnostic| {
            diagnostics
                .iter()
                .filter(|other| (other.code, &other.message) == (like.code, &like.message))
                .count()
        };
        let is_broken =
            |diagnostics: &[Diagnostic]| diagnostics.iter().any(|other| other.code == "syntax-error");
        for diagnostic in &before {
            for fix in &diagnostic.fixes {
                let mut fixed = self.clone();
                for edit in &fix.edits {
                    fixed
                        .workspace
                        .set(SourceFile::new(&edit.location.file.path, fix.apply(&edit.location.file)));
                }
                let after = fixed.check().diagnostics;
                assert!(
                    count(&after, diagnostic) < count(&before, diagnostic),
                    "`{}` left {after:#?}",
                    fix.title
                );
                assert!(
                    is_broken(&before) || !is_broken(&after),
                    "`{}` broke the syntax: {after:#?}",
                    fix.title
                );
            }
        }
    }
}
