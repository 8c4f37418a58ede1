//! The symbols of a model, for editors.

use crate::abs::library::is_internal;
use crate::abs::syntax::split;
use crate::abs::syntax::tree::{TypeUse, Variable};
use crate::hash::Map;
use crate::source::Span;
use crate::symbols::{Symbol, SymbolId, SymbolKind, Symbols};
use crate::syntax::Name;

#[derive(Clone, Default)]
pub(crate) struct Index {
    declared: Vec<Symbol>,
    uses: Vec<(Span, SymbolId)>,
    /// A trait's text is read once for each class that uses it.
    by_place: Map<Span, SymbolId>,
}

/// Stands for a name that editors are not told about.
pub(crate) const HIDDEN: SymbolId = SymbolId(u32::MAX);

impl Index {
    pub(crate) fn declare(
        &mut self,
        name: Name<'_>,
        kind: SymbolKind,
        extent: Span,
        parent: Option<SymbolId>,
        detail: impl FnOnce() -> String,
    ) -> SymbolId {
        let is_private = matches!(kind, SymbolKind::Variable | SymbolKind::Field) || is_internal(name.text);
        if name.text.is_empty() || name.span.file == crate::abs::library::LIBRARY && is_private {
            return HIDDEN;
        }
        let name = if kind == SymbolKind::Group { name } else { split(name).1 };
        *self.by_place.entry(name.span).or_insert_with(|| {
            let (text, span, parent) =
                (name.text.to_owned(), name.span, parent.filter(|&parent| parent != HIDDEN));
            self.declared.push(Symbol {
                name: text,
                kind,
                span,
                extent: extent.to(span),
                parent,
                detail: detail(),
            });
            SymbolId(self.declared.len() as u32 - 1)
        })
    }

    pub(crate) fn refer(&mut self, span: Span, symbol: SymbolId) {
        if symbol != HIDDEN {
            self.uses.push((span, symbol));
        }
    }

    pub(crate) fn detail(&self, symbol: SymbolId) -> Option<&str> {
        self.declared.get(symbol.0 as usize).map(|symbol| &*symbol.detail)
    }

    /// Drops what the library's own text adds, which every check would otherwise copy.
    pub(crate) fn forget_internals(&mut self) {
        self.uses = Vec::new();
        self.by_place = Map::default();
    }

    pub(crate) fn finish(mut self) -> Symbols {
        self.uses.sort_unstable_by_key(|&(span, symbol)| (span, symbol.0));
        self.uses.dedup();
        let mut symbols = Symbols::default();
        (symbols.declared, symbols.uses) = (self.declared, self.uses);
        symbols
    }
}

pub(crate) fn spell_type(written: &TypeUse<'_>) -> String {
    if written.arguments.is_empty() {
        return written.name.text.to_owned();
    }
    let arguments: Vec<String> = written.arguments.iter().map(spell_type).collect();
    format!("{}<{}>", written.name.text, arguments.join(", "))
}

pub(crate) fn spell_variable(variable: &Variable<'_>) -> String {
    spell_type(&variable.declared) + " " + variable.name.text
}

pub(crate) fn spell_parameters(parameters: &[Variable<'_>]) -> String {
    format!("({})", parameters.iter().map(spell_variable).collect::<Vec<_>>().join(", "))
}

/// `<A, B>` or `(f, g)`, and nothing if there are no names.
pub(crate) fn spell_names(opener: char, names: &[Name<'_>], closer: char) -> String {
    let texts: Vec<&str> = names.iter().map(|name| name.text).collect();
    if texts.is_empty() { String::new() } else { format!("{opener}{}{closer}", texts.join(", ")) }
}
