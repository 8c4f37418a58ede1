//! When analyses run: a short pass after each edit, and a deep one when typing pauses.
//!
//! An edit drops the running analysis of every model that it touches, in the same step that stores
//! the text. So a result that arrives is always of the present text.

use crate::client_files::{Read, ReadParams};
use crate::documents::RunningAnalysis;
use crate::job::{self, Job, Output, Results, Task};
use crate::runtime::{Monitor, compute};
use crate::server::Server;
use crate::snapshot::Snapshot;
use futures::FutureExt;
use futures::channel::oneshot;
use servlens_core::rules::INCOMPLETE_ANALYSIS;
use servlens_engine::editor::{Index, KEYSTROKE_WORK};
use servlens_engine::{Options, Request};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use tower_lsp::lsp_types as lsp;

const TYPING_PAUSE: Duration = Duration::from_millis(250);

impl Server {
    pub(crate) fn changed(&self, path: &Path, is_new_or_gone: bool) {
        let affected = self.documents().affected_by(path, is_new_or_gone);
        for path in affected {
            self.analyse(path, false);
        }
    }

    /// Starts the analysis of an open model afresh.
    pub(crate) fn analyse(&self, path: PathBuf, is_exhaustive: bool) {
        let mut documents = self.documents();
        let Some(document) =
            documents.open.get_mut(&path).filter(|document| document.file.language.is_some())
        else {
            return;
        };
        let (first_pass_done, first_pass) = oneshot::channel();
        let (passes, abort) =
            futures::future::abortable(self.clone().passes(path, is_exhaustive, first_pass_done));
        (document.index, document.results) = (None, None);
        document.analysis = Some(RunningAnalysis { abort, first_pass: first_pass.shared() });
        self.spawn(passes.map(drop));
    }

    async fn passes(self, path: PathBuf, is_exhaustive: bool, first_pass_done: oneshot::Sender<()>) {
        let model = path.clone();
        let first = self.query(move |snapshot, request| {
            let options = Options { work_at_most: Some(KEYSTROKE_WORK), ..Options::default() };
            job::analyse(snapshot, Request { options: &options, ..request }, &model)
        });
        let (first, consulted) = first.await;
        let (index, mut results) = match first.flatten() {
            Ok((index, results)) => (Some(Arc::new(index)), results),
            Err(message) => (None, Results::failure(&path, message)),
        };
        let goes_deeper = results.ran_out_of_work;
        if goes_deeper {
            results.say_unfinished("a deeper pass is under way");
            results.ran_out_of_work = false;
        }
        if let Some(document) = self.documents().open.get_mut(&path) {
            (document.index, document.consulted) = (index, consulted);
        }
        self.show(&path, results);
        drop(first_pass_done);
        if goes_deeper {
            self.runtime.sleep(TYPING_PAUSE).await;
            self.deep_pass(&path, is_exhaustive).await;
        }
    }

    async fn deep_pass(&self, path: &Path, is_exhaustive: bool) {
        // One at a time, since each may fill the memory cap.
        let _turn = self.deep_passes.lock().await;
        let title = format!("Analysing {}", path.file_name().unwrap_or_default().display());
        let results = match self.run(&title, Task::Analyse { path: path.to_owned(), is_exhaustive }).await {
            Some(Ok(Output::Results(results))) => results,
            Some(Err(message)) => Results::failure(path, message),
            _ => {
                let first = self.documents().open.get_mut(path).and_then(|document| document.results.take());
                let mut results = Results { ran_out_of_work: true, ..first.unwrap_or_default() };
                results.say_unfinished("the deeper pass was stopped");
                results
            }
        };
        self.show(path, results);
    }

    fn show(&self, path: &Path, results: Results) {
        let mut documents = self.documents();
        let Some(document) = documents.open.get_mut(path) else { return };
        if !results.provisional {
            document.steady_hints = results.hints.iter().filter(|hint| hint.path == path).cloned().collect();
        }
        document.results = Some(results);
        drop(documents);
        self.publish(Some(path));
    }

    /// Sends the diagnostics of a model's own file, and of every closed or analysed file that has or
    /// had some from another model.
    pub(crate) fn publish(&self, model: Option<&Path>) {
        let mut documents = self.documents();
        let found = documents
            .open
            .iter()
            .flat_map(|(path, document)| document.results.iter().map(move |results| (path, results)));
        let foreign = found.flat_map(|(path, results)| {
            results.findings.iter().map(|finding| &finding.path).filter(move |other| *other != path)
        });
        let marked: BTreeSet<PathBuf> = foreign.cloned().collect();
        let mut paths = std::mem::replace(&mut documents.marked, marked);
        paths.extend(documents.marked.iter().cloned());
        paths.extend(model.map(Path::to_owned));
        let server = self.clone();
        self.spawn(async move {
            for path in paths {
                if let Some((uri, diagnostics, version)) = server.diagnostics_of(&path) {
                    server.client.publish_diagnostics(uri, diagnostics, version).await;
                }
            }
            server.refresh_decorations();
        });
    }

    /// `None` while the file's own first pass is under way: that will publish.
    fn diagnostics_of(&self, path: &Path) -> Option<(lsp::Url, Vec<lsp::Diagnostic>, Option<i32>)> {
        let documents = self.documents();
        let diagnostics =
            documents.findings_in(path).into_iter().map(|finding| finding.diagnostic.clone()).collect();
        match documents.open.get(path) {
            Some(document) if document.analysis.is_some() && document.results.is_none() => None,
            Some(document) => Some((document.uri.clone(), diagnostics, Some(document.version))),
            None => Some((crate::uri::uri_of(path)?, diagnostics, None)),
        }
    }

    fn refresh_decorations(&self) {
        let (client, abilities) = (self.client.clone(), self.abilities());
        let (hints, lenses) = (abilities.refreshes_hints, abilities.refreshes_lenses);
        self.spawn(async move {
            let hints = async { hints && client.inlay_hint_refresh().await.is_ok() };
            let lenses = async { lenses && client.code_lens_refresh().await.is_ok() };
            futures::join!(hints, lenses);
        });
    }

    /// The names of a document's present text, once its first pass is in.
    pub(crate) async fn index(&self, path: &Path) -> Option<Arc<Index>> {
        loop {
            let first_pass = {
                let documents = self.documents();
                let document = documents.open.get(path)?;
                let first_pass = &document.analysis.as_ref()?.first_pass;
                if document.results.is_some() || first_pass.clone().now_or_never().is_some() {
                    return document.index.clone();
                }
                first_pass.clone()
            };
            let _ = first_pass.await;
        }
    }

    /// Runs short work on the present files, away from the message loop. Gives the paths it read.
    pub(crate) async fn query<T: Send + 'static>(
        &self,
        work: impl Fn(&Snapshot, Request<'_>) -> T + Clone + Send + 'static,
    ) -> (Result<T, String>, BTreeSet<PathBuf>) {
        loop {
            let (snapshot, work) = (self.documents().snapshot(), work.clone());
            let computed = compute(&*self.runtime, Arc::default(), move |host| {
                let (result, consulted) = snapshot.with_workspace(|workspace| {
                    work(&snapshot, Request { workspace, options: &Options::default(), host })
                });
                (result, snapshot.missing(&consulted), consulted)
            });
            match computed.await {
                Ok((result, missing, consulted)) if missing.is_empty() => return (Ok(result), consulted),
                Ok((_, missing, _)) => self.fetch(missing).await,
                Err(message) => return (Err(message), BTreeSet::new()),
            }
        }
    }

    /// Runs long work with a progress report. `None` if the user stops it.
    pub(crate) async fn run(&self, title: &str, task: Task) -> Option<Result<Output, String>> {
        let monitor = Arc::<Monitor>::default();
        let work = async {
            loop {
                let snapshot = self.documents().snapshot();
                let done = self
                    .runtime
                    .run_job(Job { snapshot: snapshot.clone(), task: task.clone() }, monitor.clone())
                    .await?;
                match snapshot.missing(&done.consulted) {
                    missing if missing.is_empty() => return done.output,
                    missing => self.fetch(missing).await,
                }
            }
        };
        self.with_progress(title, &monitor, work).await
    }

    async fn fetch(&self, paths: Vec<PathBuf>) {
        let (paths, nowhere): (Vec<_>, Vec<_>) =
            paths.into_iter().partition(|path| crate::uri::uri_of(path).is_some());
        let uris = paths.iter().filter_map(|path| crate::uri::uri_of(path)).collect();
        let answers = self.ask::<Read>(ReadParams { uris }).await.unwrap_or_default();
        if let Some(files) = &mut self.documents().client_files {
            files.0.extend(
                paths.into_iter().chain(nowhere).zip(answers.into_iter().chain(std::iter::repeat(None))),
            );
        }
    }
}

impl Results {
    /// Rewords the notes of a first pass, whose small budget is not the user's to raise.
    fn say_unfinished(&mut self, state: &str) {
        for finding in &mut self.findings {
            if crate::convert::code(&finding.diagnostic) == INCOMPLETE_ANALYSIS.code {
                finding.diagnostic.message = format!("there may be more findings: {state}");
            }
        }
    }
}
