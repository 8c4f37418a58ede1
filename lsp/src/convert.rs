//! The engine's results in the protocol's types.

use crate::snapshot::Snapshot;
use servlens_core::Severity;
use servlens_core::symbols::SymbolKind;
use servlens_engine::report::{self, Fix};
use servlens_engine::{ColumnUnit, SourceFile};
use std::collections::HashMap;
use tower_lsp::lsp_types as lsp;

pub(crate) type Changes = HashMap<lsp::Url, Vec<lsp::TextEdit>>;

/// An editor lists each step of a witness, so a long one is shown by its two ends.
const STEPS_AT_EACH_END: usize = 50;

pub(crate) fn position(file: &SourceFile, offset: usize, unit: ColumnUnit) -> lsp::Position {
    let position = file.position(offset, unit);
    lsp::Position::new(position.line, position.column)
}

pub(crate) fn range(file: &SourceFile, bytes: std::ops::Range<usize>, unit: ColumnUnit) -> lsp::Range {
    lsp::Range::new(position(file, bytes.start, unit), position(file, bytes.end, unit))
}

pub(crate) fn offset(file: &SourceFile, position: lsp::Position, unit: ColumnUnit) -> usize {
    file.offset(servlens_engine::Position { line: position.line, column: position.character }, unit)
}

impl Snapshot {
    /// `None` for a place in a built-in library.
    pub(crate) fn location(&self, location: &report::Location) -> Option<lsp::Location> {
        Some(lsp::Location::new(
            self.uri_of(&location.file.path)?,
            range(&location.file, location.bytes.clone(), self.unit),
        ))
    }

    pub(crate) fn edit(&self, fix: &Fix) -> Changes {
        let mut changes = Changes::new();
        for edit in &fix.edits {
            if let Some(lsp::Location { uri, range }) = self.location(&edit.location) {
                changes.entry(uri).or_default().push(lsp::TextEdit::new(range, edit.text.clone()));
            }
        }
        changes
    }

    pub(crate) fn diagnostic(
        &self,
        diagnostic: &report::Diagnostic,
        home: &lsp::Location,
    ) -> lsp::Diagnostic {
        let related =
            |location: Option<&report::Location>, message: String| lsp::DiagnosticRelatedInformation {
                location: location
                    .and_then(|location| self.location(location))
                    .unwrap_or_else(|| home.clone()),
                message,
            };
        let labels =
            diagnostic.labels.iter().map(|label| related(Some(&label.location), label.message.clone()));
        let n_steps = diagnostic.witness.len();
        let shown = diagnostic
            .witness
            .iter()
            .zip(1..)
            .filter(|&(_, n)| n <= STEPS_AT_EACH_END || n + STEPS_AT_EACH_END > n_steps);
        let steps = shown.map(|(step, n)| {
            related(step.location.as_ref(), format!("step {n} of {n_steps}: {}", step.message))
        });
        lsp::Diagnostic {
            range: home.range,
            severity: Some(match diagnostic.severity {
                Severity::Error => lsp::DiagnosticSeverity::ERROR,
                Severity::Warning => lsp::DiagnosticSeverity::WARNING,
                Severity::Note => lsp::DiagnosticSeverity::INFORMATION,
            }),
            code: Some(lsp::NumberOrString::String(diagnostic.code.to_owned())),
            source: Some("servlens".to_owned()),
            message: diagnostic.full_message(),
            related_information: Some(labels.chain(steps).collect()),
            ..lsp::Diagnostic::default()
        }
    }
}

pub(crate) fn code(diagnostic: &lsp::Diagnostic) -> &str {
    match &diagnostic.code {
        Some(lsp::NumberOrString::String(code)) => code,
        _ => "",
    }
}

/// How the protocol's three vocabularies each name a kind of symbol.
pub(crate) fn kinds(kind: SymbolKind) -> (lsp::SymbolKind, lsp::CompletionItemKind, lsp::SemanticTokenType) {
    use lsp::{CompletionItemKind as Item, SemanticTokenType as Token, SymbolKind as Kind};
    match kind {
        SymbolKind::Group => (Kind::MODULE, Item::MODULE, Token::NAMESPACE),
        SymbolKind::Class => (Kind::CLASS, Item::CLASS, Token::CLASS),
        SymbolKind::Interface => (Kind::INTERFACE, Item::INTERFACE, Token::INTERFACE),
        SymbolKind::Type => (Kind::ENUM, Item::ENUM, Token::TYPE),
        SymbolKind::Constructor => (Kind::ENUM_MEMBER, Item::ENUM_MEMBER, Token::ENUM_MEMBER),
        SymbolKind::Function | SymbolKind::Transition => (Kind::FUNCTION, Item::FUNCTION, Token::FUNCTION),
        SymbolKind::Method => (Kind::METHOD, Item::METHOD, Token::METHOD),
        SymbolKind::Field => (Kind::FIELD, Item::FIELD, Token::PROPERTY),
        SymbolKind::Variable | SymbolKind::State => (Kind::VARIABLE, Item::VARIABLE, Token::VARIABLE),
        SymbolKind::Message => (Kind::EVENT, Item::EVENT, Token::EVENT),
        SymbolKind::Property => (Kind::PROPERTY, Item::PROPERTY, Token::PROPERTY),
    }
}
