//! From a name to its declaration and its uses, and renaming them.

use super::failed;
use crate::server::Server;
use servlens_engine::editor::{self, Index};
use std::path::PathBuf;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types as lsp;

pub(crate) async fn definition(
    server: &Server,
    place: lsp::TextDocumentPositionParams,
) -> Option<lsp::GotoDefinitionResponse> {
    let (index, offset) = server.cursor(&place).await?;
    let declaration = index.locate(index.symbol_at(offset)?.1.span);
    server.documents().snapshot().location(&declaration).map(lsp::GotoDefinitionResponse::Scalar)
}

pub(crate) async fn highlights(
    server: &Server,
    place: lsp::TextDocumentPositionParams,
) -> Option<Vec<lsp::DocumentHighlight>> {
    let (index, offset) = server.cursor(&place).await?;
    let ranges = index
        .highlights(offset)
        .into_iter()
        .map(|occurrence| server.range(&index, occurrence.location.bytes));
    Some(ranges.map(|range| lsp::DocumentHighlight { range, kind: None }).collect())
}

/// The open folders that hold this file, or else its own folder.
fn roots_around(server: &Server, index: &Index) -> Vec<PathBuf> {
    let path = &index.file().path;
    let around: Vec<PathBuf> = server.roots().iter().filter(|root| path.starts_with(root)).cloned().collect();
    if around.is_empty() { path.parent().map(PathBuf::from).into_iter().collect() } else { around }
}

pub(crate) async fn references(
    server: &Server,
    params: lsp::ReferenceParams,
) -> Result<Option<Vec<lsp::Location>>> {
    let Some((index, offset)) = server.cursor(&params.text_document_position).await else { return Ok(None) };
    let (roots, with_declarations) = (roots_around(server, &index), params.context.include_declaration);
    let found = server.query(move |snapshot, request| {
        let occurrences = editor::occurrences(request, &roots, &index, offset).into_iter();
        let wanted = occurrences.filter(|occurrence| with_declarations || !occurrence.is_declaration);
        wanted.filter_map(|occurrence| snapshot.location(&occurrence.location)).collect()
    });
    found.await.0.map(Some).map_err(failed)
}

pub(crate) async fn prepare_rename(
    server: &Server,
    place: lsp::TextDocumentPositionParams,
) -> Option<lsp::PrepareRenameResponse> {
    let (index, offset) = server.cursor(&place).await?;
    let (span, symbol) = index.symbol_at(offset)?;
    let is_the_users = !index.locate(symbol.span).file.is_built_in();
    is_the_users.then(|| lsp::PrepareRenameResponse::Range(server.range(&index, span.bytes())))
}

pub(crate) async fn rename(server: &Server, params: lsp::RenameParams) -> Result<Option<lsp::WorkspaceEdit>> {
    let Some((index, offset)) = server.cursor(&params.text_document_position).await else { return Ok(None) };
    let (roots, name, before) =
        (roots_around(server, &index), params.new_name, server.documents().snapshot());
    let edit = server.query(move |snapshot, request| {
        editor::rename(request, &roots, &index, offset, &name)
            .map(|fix| snapshot.edit(&fix))
            .map_err(crate::job::describe)
    });
    let edit = edit.await.0.flatten().map_err(failed)?;
    server.ensure_unedited(&before, &edit)?;
    Ok(Some(lsp::WorkspaceEdit::new(edit)))
}
