//! The server's state, the handlers that keep it in step with the editor, and the table of requests.

use crate::capabilities::{self, Abilities};
use crate::documents::{Document, Documents};
use crate::progress::Reports;
use crate::requests::{actions, assistance, commands, navigation, outline};
use crate::runtime::Runtime;
use crate::uri::path_of;
use futures::channel::{mpsc, oneshot};
use futures::future::BoxFuture;
use servlens_engine::{Language, SourceFile};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;
use tower_lsp::{Client, LanguageServer};

/// A cheap handle, which background tasks clone.
#[derive(Clone)]
pub(crate) struct Server {
    pub(crate) client: Client,
    pub(crate) runtime: Arc<dyn Runtime>,
    pub(crate) deep_passes: Arc<futures::lock::Mutex<()>>,
    spawner: mpsc::UnboundedSender<BoxFuture<'static, ()>>,
    state: Arc<State>,
}

#[derive(Default)]
struct State {
    abilities: OnceLock<Abilities>,
    documents: Mutex<Documents>,
    reports: Mutex<Reports>,
    roots: Mutex<Vec<PathBuf>>,
}

/// A handler that panicked must not take the others with it.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Server {
    pub(crate) fn new(
        client: Client,
        runtime: Arc<dyn Runtime>,
        spawner: mpsc::UnboundedSender<BoxFuture<'static, ()>>,
    ) -> Self {
        Server { client, runtime, deep_passes: Arc::default(), spawner, state: Arc::default() }
    }

    pub(crate) fn abilities(&self) -> Abilities {
        self.state.abilities.get().copied().unwrap_or_default()
    }

    pub(crate) fn documents(&self) -> MutexGuard<'_, Documents> {
        lock(&self.state.documents)
    }

    pub(crate) fn reports(&self) -> MutexGuard<'_, Reports> {
        lock(&self.state.reports)
    }

    /// The folders that the editor has open.
    pub(crate) fn roots(&self) -> MutexGuard<'_, Vec<PathBuf>> {
        lock(&self.state.roots)
    }

    pub(crate) fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        // This fails only when the connection has ended.
        let _ = self.spawner.unbounded_send(Box::pin(task));
    }

    /// Sends a request from a task of its own, since tower-lsp panics if an answer finds nobody waiting.
    pub(crate) async fn ask<R: request::Request<Params: Send + 'static, Result: Send + 'static> + 'static>(
        &self,
        params: R::Params,
    ) -> Option<R::Result> {
        let (client, (sender, answer)) = (self.client.clone(), oneshot::channel());
        self.spawn(async move { drop(sender.send(client.send_request::<R>(params).await)) });
        answer.await.ok()?.ok()
    }

    fn changed_on_disk(&self, path: &Path, is_new_or_gone: bool) {
        let mut documents = self.documents();
        if let Some(files) = &mut documents.client_files {
            files.forget(path);
        }
        // An open document hides the disk.
        let is_hidden = documents.open.contains_key(path);
        drop(documents);
        if !is_hidden {
            self.changed(path, is_new_or_gone);
        }
    }
}

#[tower_lsp::async_trait]
impl LanguageServer for Server {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let abilities = *self.state.abilities.get_or_init(|| Abilities::of(&params));
        let mut documents = self.documents();
        documents.unit = abilities.unit;
        documents.client_files = abilities.reads_files.then(Default::default);
        *self.roots() = match params.workspace_folders {
            Some(folders) => folders.iter().map(|folder| path_of(&folder.uri)).collect(),
            None => params.root_uri.iter().map(path_of).collect(),
        };
        Ok(abilities.offer())
    }

    async fn initialized(&self, _: InitializedParams) {
        if self.abilities().watches_files {
            let client = self.client.clone();
            self.spawn(
                async move { drop(client.register_capability(vec![capabilities::file_watcher()]).await) },
            );
        }
    }

    async fn shutdown(&self) -> Result<()> {
        self.documents().open.clear();
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        let TextDocumentItem { uri, language_id, version, text } = params.text_document;
        let path = path_of(&uri);
        let mut file = SourceFile::new(&path, text);
        file.language = file.language.or(Language::named(&language_id));
        self.documents().open.insert(path.clone(), Document::new(uri, version, file));
        self.changed(&path, true);
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        let path = path_of(&params.text_document.uri);
        if let Some(document) = self.documents().open.get_mut(&path) {
            document.version = params.text_document.version;
            for change in params.content_changes {
                document.edit(change, self.abilities().unit);
            }
        }
        self.changed(&path, false);
    }

    /// A client that watches no files still gets fresh results whenever the user saves.
    async fn did_save(&self, _: DidSaveTextDocumentParams) {
        if !self.abilities().watches_files {
            let paths: Vec<PathBuf> = self.documents().open.keys().cloned().collect();
            paths.into_iter().for_each(|path| self.analyse(path, false));
        }
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        let (uri, path) = (params.text_document.uri.clone(), path_of(&params.text_document.uri));
        self.documents().open.remove(&path);
        self.changed_on_disk(&path, true);
        // The client may know the file only by its own spelling of the URI.
        self.client.publish_diagnostics(uri, Vec::new(), None).await;
        self.publish(None);
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        for change in params.changes {
            self.changed_on_disk(&path_of(&change.uri), change.typ != FileChangeType::CHANGED);
        }
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        let mut roots = self.roots();
        roots.retain(|root| params.event.removed.iter().all(|folder| path_of(&folder.uri) != *root));
        roots.extend(params.event.added.iter().map(|folder| path_of(&folder.uri)));
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        Ok(assistance::inlay_hints(self, params).await)
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        Ok(assistance::hover(self, params.text_document_position_params).await)
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        Ok(assistance::completion(self, params).await)
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        Ok(assistance::signature_help(self, params.text_document_position_params).await)
    }

    async fn goto_definition(&self, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        Ok(navigation::definition(self, params.text_document_position_params).await)
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        navigation::references(self, params).await
    }

    async fn document_highlight(
        &self,
        params: DocumentHighlightParams,
    ) -> Result<Option<Vec<DocumentHighlight>>> {
        Ok(navigation::highlights(self, params.text_document_position_params).await)
    }

    async fn prepare_rename(
        &self,
        params: TextDocumentPositionParams,
    ) -> Result<Option<PrepareRenameResponse>> {
        Ok(navigation::prepare_rename(self, params).await)
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        navigation::rename(self, params).await
    }

    async fn document_symbol(&self, params: DocumentSymbolParams) -> Result<Option<DocumentSymbolResponse>> {
        Ok(outline::document_symbols(self, params.text_document.uri).await)
    }

    async fn symbol(&self, params: WorkspaceSymbolParams) -> Result<Option<Vec<SymbolInformation>>> {
        outline::workspace_symbols(self, params.query).await.map(Some)
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        Ok(outline::folds(self, params.text_document.uri).await)
    }

    async fn semantic_tokens_full(
        &self,
        params: SemanticTokensParams,
    ) -> Result<Option<SemanticTokensResult>> {
        Ok(outline::semantic_tokens(self, params.text_document.uri).await)
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        Ok(Some(actions::code_actions(self, params).await))
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        Ok(actions::code_lenses(self, params.text_document.uri).await)
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<serde_json::Value>> {
        commands::execute(self, params).await.map(|()| None)
    }
}
