//! Work that can be sent to another thread, or as JSON to another instance of the program.

use crate::convert::Changes;
use crate::snapshot::Snapshot;
use serde::{Deserialize, Serialize};
use servlens_core::wording::count;
use servlens_core::{Depth, Host, Limit};
use servlens_engine::editor::{self, Index};
use servlens_engine::{Call, Failure, Options, Request, abs, normalize};
use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};
use tower_lsp::lsp_types as lsp;

/// The error is a message for the user.
pub type JobResult = Result<Done, String>;

#[derive(Serialize, Deserialize)]
pub struct Job {
    pub(crate) snapshot: Snapshot,
    pub(crate) task: Task,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Task {
    Analyse { path: PathBuf, is_exhaustive: bool },
    Balance { path: PathBuf },
    Call(Call),
}

#[derive(Serialize, Deserialize)]
pub struct Done {
    pub(crate) output: Result<Output, String>,
    pub(crate) consulted: BTreeSet<PathBuf>,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Output {
    Results(Results),
    Plan { summary: String, edit: Option<Changes> },
    Json(String),
}

/// What one pass found in a model, which may span several files.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Results {
    pub(crate) findings: Vec<Finding>,
    pub(crate) hints: Vec<Hint>,
    pub(crate) ran_out_of_work: bool,
    pub(crate) provisional: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Finding {
    pub(crate) path: PathBuf,
    pub(crate) diagnostic: lsp::Diagnostic,
    pub(crate) fixes: Vec<(String, Changes)>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Hint {
    pub(crate) path: PathBuf,
    pub(crate) bytes: Range<usize>,
    pub(crate) label: String,
    pub(crate) detail: String,
}

impl Job {
    pub fn run(self, host: &dyn Host) -> JobResult {
        let Job { snapshot, task } = self;
        let (output, consulted) = snapshot.with_workspace(|workspace| match task {
            Task::Analyse { path, is_exhaustive } => {
                let options = Options { work: is_exhaustive.then_some(u64::MAX), ..Options::default() };
                let analysed = analyse(&snapshot, Request { workspace, options: &options, host }, &path);
                analysed.map(|(_, results)| Output::Results(results))
            }
            Task::Balance { path } => {
                balance(&snapshot, Request { workspace, options: &Options::default(), host }, path)
            }
            Task::Call(call) => servlens_engine::call(workspace, host, call).map(Output::Json),
        });
        Ok(Done { output, consulted })
    }
}

pub(crate) fn describe(failure: Failure) -> String {
    match failure {
        Failure::Call(message) => message,
        Failure::Model(_) => "the model has errors; mend them first".to_owned(),
    }
}

pub(crate) fn analyse(
    snapshot: &Snapshot,
    request: Request<'_>,
    path: &Path,
) -> Result<(Index, Results), String> {
    let analysis = editor::analyse(request, path, Depth::Behaviour).map_err(describe)?;
    let findings = analysis.diagnostics.iter().filter_map(|diagnostic| {
        // A finding inside a built-in library is shown at the top of the model.
        let (path, home) = match snapshot.location(&diagnostic.location) {
            Some(home) => (normalize(&diagnostic.location.file.path), home),
            None => (path.to_owned(), lsp::Location::new(snapshot.uri_of(path)?, lsp::Range::default())),
        };
        let fixes = diagnostic.fixes.iter().map(|fix| (fix.title.clone(), snapshot.edit(fix))).collect();
        Some(Finding { path, diagnostic: snapshot.diagnostic(diagnostic, &home), fixes })
    });
    let hints = analysis.hints.into_iter().map(|editor::Hint { location, label, detail }| Hint {
        path: normalize(&location.file.path),
        bytes: location.bytes,
        label,
        detail,
    });
    let results = Results {
        findings: findings.collect(),
        hints: hints.collect(),
        ran_out_of_work: analysis.limit == Some(Limit::Work),
        provisional: analysis.provisional,
    };
    Ok((analysis.index, results))
}

fn balance(snapshot: &Snapshot, request: Request<'_>, path: PathBuf) -> Result<Output, String> {
    let plan = abs::balance(request, &[path], abs::BalanceOptions::default()).map_err(describe)?.result;
    let outcome = match plan.clear_from {
        Some(0) => "no cost starves".to_owned(),
        Some(interval) => format!("no cost starves from interval {interval} on"),
        None => "costs may still starve".to_owned(),
    };
    let summary = match (plan.transfers.len(), plan.optimal) {
        (0, true) => "No transfer of capacity helps.".to_owned(),
        (0, false) => "No helpful transfer was found within the budget.".to_owned(),
        (n, true) => format!("With {}, {outcome}. No plan is better.", count(n, "transfer")),
        (n, false) => format!("With {}, {outcome}. That is the best plan found.", count(n, "transfer")),
    };
    let caveat = if plan.complete { "" } else { " Not every schedule was followed." };
    Ok(Output::Plan { summary: summary + caveat, edit: plan.fix.map(|fix| snapshot.edit(&fix)) })
}

impl Results {
    /// A model that could not be analysed must not look clean.
    pub(crate) fn failure(path: &Path, message: String) -> Self {
        let diagnostic = lsp::Diagnostic {
            severity: Some(lsp::DiagnosticSeverity::ERROR),
            source: Some("servlens".to_owned()),
            message,
            ..lsp::Diagnostic::default()
        };
        let findings = vec![Finding { path: path.to_owned(), diagnostic, fixes: Vec::new() }];
        Results { findings, provisional: true, ..Results::default() }
    }
}
