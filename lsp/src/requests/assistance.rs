//! What is shown while one reads and types: hints, hovers, completions and signatures.

use crate::server::Server;
use crate::uri::path_of;
use crate::{convert, markdown};
use servlens_core::rules;
use servlens_engine::Language;
use servlens_engine::editor::CompletionKind;
use tower_lsp::lsp_types as lsp;

pub(crate) async fn inlay_hints(
    server: &Server,
    params: lsp::InlayHintParams,
) -> Option<Vec<lsp::InlayHint>> {
    let path = path_of(&params.text_document.uri);
    server.index(&path).await;
    let documents = server.documents();
    let file = &documents.open.get(&path)?.file;
    let hints = documents.hints_in(&path).into_iter().map(|hint| lsp::InlayHint {
        position: convert::position(file, hint.bytes.end, documents.unit),
        label: lsp::InlayHintLabel::String(hint.label),
        kind: None,
        text_edits: None,
        tooltip: Some(lsp::InlayHintTooltip::String(hint.detail)),
        padding_left: Some(true),
        padding_right: None,
        data: None,
    });
    Some(hints.filter(|hint| (params.range.start..=params.range.end).contains(&hint.position)).collect())
}

pub(crate) async fn hover(server: &Server, place: lsp::TextDocumentPositionParams) -> Option<lsp::Hover> {
    let (index, offset) = server.cursor(&place).await?;
    let (file, symbol) = (index.file(), index.symbol_at(offset));
    let mut sections = Vec::new();
    if let Some((_, symbol)) = symbol {
        let is_code = symbol.detail.contains(&symbol.name) && !symbol.detail.contains('`');
        sections.push(match is_code {
            true => markdown::code_block(file.language.map_or("", Language::extension), &symbol.detail),
            false => markdown::text(&format!("`{}`: {}", symbol.name, symbol.detail)),
        });
    }
    let documents = server.documents();
    // A use of a name shows the hint of its declaration too.
    let declaration = symbol
        .map(|(_, symbol)| index.locate(symbol.span))
        .filter(|location| location.file.path == file.path);
    for hint in documents.hints_in(&file.path) {
        if (hint.bytes.start..=hint.bytes.end).contains(&offset)
            || declaration.as_ref().is_some_and(|place| place.bytes == hint.bytes)
        {
            sections.push(markdown::text(&hint.detail));
        }
    }
    for finding in documents.findings_in(&file.path) {
        let range = finding.diagnostic.range;
        if (range.start..=range.end).contains(&place.position) {
            sections.extend(rules::find(convert::code(&finding.diagnostic)).map(explanation));
        }
    }
    sections.dedup();
    let contents =
        lsp::MarkupContent { kind: lsp::MarkupKind::Markdown, value: sections.join("\n\n---\n\n") };
    let range = symbol.map(|(span, _)| server.range(&index, span.bytes()));
    (!sections.is_empty()).then_some(lsp::Hover { contents: lsp::HoverContents::Markup(contents), range })
}

/// A rule's explanation, up to where it turns to its examples.
fn explanation(rule: &rules::Rule) -> String {
    let paragraphs = rule
        .explanation
        .split("\n\n")
        .take_while(|paragraph| !paragraph.starts_with("```") && !paragraph.ends_with(':'));
    format!("**{}**: {}", rule.code, paragraphs.collect::<Vec<_>>().join("\n\n"))
}

pub(crate) async fn completion(
    server: &Server,
    params: lsp::CompletionParams,
) -> Option<lsp::CompletionResponse> {
    let (index, offset) = server.cursor(&params.text_document_position).await?;
    let (replaced, offers, is_whole) = index.completions(offset);
    // `.` and `!` ask for a member in ABS. Elsewhere they end a name, or mean "not".
    let is_triggered = params.context.is_some_and(|context| context.trigger_character.is_some());
    if is_triggered && !index.follows_receiver(replaced.start) {
        return None;
    }
    let range = server.range(&index, replaced);
    let items = offers.into_iter().enumerate().map(|(rank, offer)| lsp::CompletionItem {
        label: offer.text.to_owned(),
        kind: Some(match offer.kind {
            CompletionKind::Symbol(kind) => convert::kinds(kind).1,
            CompletionKind::Keyword => lsp::CompletionItemKind::KEYWORD,
        }),
        detail: Some(offer.detail.to_owned()).filter(|detail| !detail.is_empty()),
        sort_text: Some(format!("{rank:03}")),
        text_edit: Some(lsp::TextEdit::new(range, offer.text.to_owned()).into()),
        ..lsp::CompletionItem::default()
    });
    Some(lsp::CompletionList { is_incomplete: !is_whole, items: items.collect() }.into())
}

pub(crate) async fn signature_help(
    server: &Server,
    place: lsp::TextDocumentPositionParams,
) -> Option<lsp::SignatureHelp> {
    let (index, offset) = server.cursor(&place).await?;
    let signature = index.signature(offset)?;
    let units_before = |offset: usize| signature.text[..offset].encode_utf16().count() as u32;
    let parameters = signature.parameters.iter().map(|bytes| lsp::ParameterInformation {
        label: lsp::ParameterLabel::LabelOffsets([units_before(bytes.start), units_before(bytes.end)]),
        documentation: None,
    });
    let information = lsp::SignatureInformation {
        label: signature.text.to_owned(),
        documentation: None,
        parameters: Some(parameters.collect()),
        active_parameter: None,
    };
    Some(lsp::SignatureHelp {
        signatures: vec![information],
        active_signature: Some(0),
        active_parameter: Some(signature.active as u32),
    })
}
