//! The structure of a file: its symbols, its folds and the colours of its names.

use super::failed;
use crate::convert;
use crate::server::Server;
use servlens_engine::editor::{self, Index, Outline};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{self as lsp, SemanticTokenType as Token};

pub(crate) const TOKEN_TYPES: [Token; 10] = [
    Token::NAMESPACE,
    Token::CLASS,
    Token::INTERFACE,
    Token::TYPE,
    Token::ENUM_MEMBER,
    Token::FUNCTION,
    Token::METHOD,
    Token::PROPERTY,
    Token::VARIABLE,
    Token::EVENT,
];

pub(crate) async fn document_symbols(server: &Server, uri: lsp::Url) -> Option<lsp::DocumentSymbolResponse> {
    let index = server.index_as_asked(&uri).await?;
    let mut nested = nest(server, &index, index.outline());
    if server.abilities().nests_symbols {
        return Some(nested.into());
    }
    let mut flat = Vec::new();
    while let Some(symbol) = nested.pop() {
        flat.push(information(symbol.name, symbol.kind, lsp::Location::new(uri.clone(), symbol.range), None));
        nested.extend(symbol.children.into_iter().flatten());
    }
    flat.sort_by_key(|symbol| symbol.location.range.start);
    Some(flat.into())
}

#[expect(deprecated, reason = "the protocol's type has a deprecated field")]
fn nest(server: &Server, index: &Index, outlines: Vec<Outline<'_>>) -> Vec<lsp::DocumentSymbol> {
    let named = outlines.into_iter().filter(|outline| !outline.symbol.name.trim().is_empty());
    let convert = |Outline { symbol, children }| lsp::DocumentSymbol {
        name: symbol.name.clone(),
        detail: Some(symbol.detail.clone()),
        kind: convert::kinds(symbol.kind).0,
        tags: None,
        deprecated: None,
        range: server.range(index, symbol.extent.to(symbol.span).bytes()),
        selection_range: server.range(index, symbol.span.bytes()),
        children: Some(nest(server, index, children)),
    };
    named.map(convert).collect()
}

#[expect(deprecated, reason = "the protocol's type has a deprecated field")]
fn information(
    name: String,
    kind: lsp::SymbolKind,
    location: lsp::Location,
    container_name: Option<String>,
) -> lsp::SymbolInformation {
    lsp::SymbolInformation { name, kind, tags: None, deprecated: None, location, container_name }
}

pub(crate) async fn workspace_symbols(server: &Server, query: String) -> Result<Vec<lsp::SymbolInformation>> {
    let roots = server.roots().clone();
    let found = server.query(move |snapshot, request| {
        let found = editor::search_symbols(request, &roots, &query).into_iter();
        found
            .filter_map(|(symbol, location, parent)| {
                Some(information(
                    symbol.name,
                    convert::kinds(symbol.kind).0,
                    snapshot.location(&location)?,
                    parent,
                ))
            })
            .collect()
    });
    found.await.0.map_err(failed)
}

pub(crate) async fn folds(server: &Server, uri: lsp::Url) -> Option<Vec<lsp::FoldingRange>> {
    let folds = server.index_as_asked(&uri).await?.folds().into_iter().map(|fold| lsp::FoldingRange {
        start_line: fold.first_line,
        end_line: fold.last_line,
        kind: fold.is_comment.then_some(lsp::FoldingRangeKind::Comment),
        ..lsp::FoldingRange::default()
    });
    Some(folds.collect())
}

pub(crate) async fn semantic_tokens(server: &Server, uri: lsp::Url) -> Option<lsp::SemanticTokensResult> {
    let index = server.index_as_asked(&uri).await?;
    let mut previous = lsp::Position::default();
    let tokens = index.names().into_iter().filter_map(|(span, kind, is_declaration)| {
        let lsp::Range { start, end } =
            Some(server.range(&index, span.bytes())).filter(|range| range.start.line == range.end.line)?;
        let token = lsp::SemanticToken {
            delta_line: start.line - previous.line,
            delta_start: start.character - if start.line == previous.line { previous.character } else { 0 },
            length: end.character - start.character,
            token_type: TOKEN_TYPES.iter().position(|token| *token == convert::kinds(kind).2)? as u32,
            token_modifiers_bitset: is_declaration.into(),
        };
        previous = start;
        Some(token)
    });
    Some(lsp::SemanticTokens { result_id: None, data: tokens.collect() }.into())
}
