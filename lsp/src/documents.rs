//! The open documents and their latest results. Nothing here waits, so it sits behind a plain mutex.

use crate::client_files::ClientFiles;
use crate::convert;
use crate::job::{Finding, Hint, Results};
use crate::snapshot::Snapshot;
use futures::channel::oneshot;
use futures::future::{AbortHandle, Shared};
use servlens_engine::editor::Index;
use servlens_engine::{ColumnUnit, SourceFile};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tower_lsp::lsp_types as lsp;

#[derive(Default)]
pub(crate) struct Documents {
    pub(crate) open: BTreeMap<PathBuf, Document>,
    pub(crate) client_files: Option<ClientFiles>,
    pub(crate) unit: ColumnUnit,
    /// The files that show diagnostics from another file's model, which must be cleared one day.
    pub(crate) marked: BTreeSet<PathBuf>,
}

pub(crate) struct Document {
    pub(crate) uri: lsp::Url,
    pub(crate) version: i32,
    pub(crate) file: Arc<SourceFile>,
    /// An edit clears these two, so they are never of an older text.
    pub(crate) index: Option<Arc<Index>>,
    pub(crate) results: Option<Results>,
    /// The files and folders that the results depend on.
    pub(crate) consulted: BTreeSet<PathBuf>,
    /// The hints of the last text with no errors, moved along with the edits since.
    pub(crate) steady_hints: Vec<Hint>,
    pub(crate) analysis: Option<RunningAnalysis>,
}

/// Dropping it cancels the analysis.
pub(crate) struct RunningAnalysis {
    pub(crate) abort: AbortHandle,
    /// Resolves when the first pass is in, or the analysis is cancelled.
    pub(crate) first_pass: Shared<oneshot::Receiver<()>>,
}

impl Drop for RunningAnalysis {
    fn drop(&mut self) {
        self.abort.abort();
    }
}

impl Document {
    pub(crate) fn new(uri: lsp::Url, version: i32, file: SourceFile) -> Self {
        let (consulted, steady_hints) = Default::default();
        Document {
            uri,
            version,
            file: Arc::new(file),
            index: None,
            results: None,
            consulted,
            steady_hints,
            analysis: None,
        }
    }

    pub(crate) fn edit(&mut self, change: lsp::TextDocumentContentChangeEvent, unit: ColumnUnit) {
        let old = &self.file.text;
        let new = match change.range {
            Some(range) => {
                let [start, end] =
                    [range.start, range.end].map(|position| convert::offset(&self.file, position, unit));
                [&old[..start.min(end)], &change.text, &old[start.max(end)..]].concat()
            }
            None => change.text,
        };
        let n_same_before = old.bytes().zip(new.bytes()).take_while(|(old, new)| old == new).count();
        let ends = old.bytes().skip(n_same_before).rev().zip(new.bytes().skip(n_same_before).rev());
        let changed_end = old.len() - ends.take_while(|(old, new)| old == new).count();
        self.steady_hints.retain_mut(|hint| {
            let is_after = hint.bytes.start >= changed_end;
            if is_after {
                hint.bytes = hint.bytes.start + new.len() - old.len()..hint.bytes.end + new.len() - old.len();
            }
            is_after || hint.bytes.end <= n_same_before
        });
        self.file = Arc::new(self.file.with_text(new));
    }
}

impl Documents {
    pub(crate) fn snapshot(&self) -> Snapshot {
        let open = self
            .open
            .iter()
            .map(|(path, document)| (path.clone(), (document.uri.clone(), document.file.clone())));
        Snapshot { open: open.collect(), client_files: self.client_files.clone(), unit: self.unit }
    }

    /// The open models whose results a change of this path may alter, with itself first. A model
    /// whose first pass is not in may depend on anything.
    pub(crate) fn affected_by(&self, changed: &Path, is_new_or_gone: bool) -> Vec<PathBuf> {
        let is_touched = |consulted: &PathBuf| {
            consulted == changed
                || (is_new_or_gone && (changed.starts_with(consulted) || consulted.starts_with(changed)))
        };
        let affected = self.open.iter().filter(|(path, document)| {
            let is_pending = document.analysis.is_some() && document.results.is_none();
            *path == changed || is_pending || document.consulted.iter().any(is_touched)
        });
        let mut paths: Vec<PathBuf> = affected.map(|(path, _)| path.clone()).collect();
        paths.sort_by_key(|path| path != changed);
        paths
    }

    /// What every open model finds in one file, each once.
    pub(crate) fn findings_in(&self, path: &Path) -> Vec<&Finding> {
        let all =
            self.open.values().flat_map(|document| &document.results).flat_map(|results| &results.findings);
        let mut seen = BTreeSet::new();
        all.filter(|finding| {
            finding.path == path && seen.insert((finding.diagnostic.range.start, &finding.diagnostic.message))
        })
        .collect()
    }

    /// While the text has errors its last good hints stay, so that they do not flicker. A library
    /// that has none of its own shows those of a model that imports it.
    pub(crate) fn hints_in(&self, path: &Path) -> Vec<Hint> {
        let Some(document) = self.open.get(path) else { return Vec::new() };
        if document.results.as_ref().is_none_or(|results| results.provisional)
            && !document.steady_hints.is_empty()
        {
            const CAVEAT: &str = "as it was before the present errors";
            let hints = document.steady_hints.iter();
            return hints
                .map(|hint| Hint { detail: format!("{}\n\n{CAVEAT}", hint.detail), ..hint.clone() })
                .collect();
        }
        let sources =
            std::iter::once(document).chain(self.open.values()).flat_map(|document| &document.results);
        let mut lists = sources.map(|results| {
            results.hints.iter().filter(|hint| hint.path == path).cloned().collect::<Vec<_>>()
        });
        lists.find(|hints| !hints.is_empty()).unwrap_or_default()
    }
}
