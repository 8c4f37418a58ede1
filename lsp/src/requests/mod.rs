//! The answers to requests, grouped by what the user is doing.

pub(crate) mod actions;
pub(crate) mod assistance;
pub(crate) mod commands;
pub(crate) mod navigation;
pub(crate) mod outline;

use crate::convert;
use crate::server::Server;
use crate::uri::path_of;
use servlens_engine::editor::Index;
use std::sync::Arc;
use tower_lsp::jsonrpc::{Error, ErrorCode};
use tower_lsp::lsp_types as lsp;

/// The protocol's `RequestFailed`, whose message editors show to the user.
fn failed(message: impl Into<String>) -> Error {
    Error { code: ErrorCode::ServerError(-32803), message: message.into().into(), data: None }
}

impl Server {
    /// The names of the text that a request was made about. `None` if it has been edited since.
    async fn index_as_asked(&self, uri: &lsp::Url) -> Option<Arc<Index>> {
        let path = path_of(uri);
        let asked_about = self.documents().open.get(&path)?.file.clone();
        self.index(&path).await.filter(|index| Arc::ptr_eq(index.file(), &asked_about))
    }

    async fn cursor(&self, place: &lsp::TextDocumentPositionParams) -> Option<(Arc<Index>, usize)> {
        let index = self.index_as_asked(&place.text_document.uri).await?;
        let offset = convert::offset(index.file(), place.position, self.abilities().unit);
        Some((index, offset))
    }

    fn range(&self, index: &Index, bytes: std::ops::Range<usize>) -> lsp::Range {
        convert::range(index.file(), bytes, self.abilities().unit)
    }

    /// An edit that was worked out for an older text would damage the present one.
    fn ensure_unedited(
        &self,
        before: &crate::snapshot::Snapshot,
        changes: &convert::Changes,
    ) -> Result<(), Error> {
        let documents = self.documents();
        let is_edited =
            |uri: &lsp::Url| match (before.open.get(&path_of(uri)), documents.open.get(&path_of(uri))) {
                (Some((_, old)), Some(now)) => old.text != now.file.text,
                (old, now) => old.is_some() != now.is_some(),
            };
        match changes.keys().any(is_edited) {
            true => Err(failed("the text has changed in the meantime; try again")),
            false => Ok(()),
        }
    }
}
