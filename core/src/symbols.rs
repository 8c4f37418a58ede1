//! The names of a model and their uses, in one form for every language. Editors navigate by these.

use crate::source::{FileId, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    /// A module, a delta, a product, a port or an observation.
    Group,
    /// A class or a manager.
    Class,
    Interface,
    Type,
    /// A data constructor or an exception.
    Constructor,
    Function,
    Method,
    Field,
    /// A local variable, a parameter or a bound name.
    Variable,
    /// A place, a token or a manager's state.
    State,
    Transition,
    /// An interface event, a message or an alarm.
    Message,
    /// A property or a sensor.
    Property,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SymbolId(pub u32);

#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    pub kind: SymbolKind,
    /// The name where it is declared.
    pub span: Span,
    /// The whole declaration.
    pub extent: Span,
    pub parent: Option<SymbolId>,
    /// One line for a hover: a signature, a type or a role.
    pub detail: String,
}

#[derive(Clone, Debug)]
pub struct Compound {
    pub name: String,
    pub detail: String,
}

#[derive(Debug, Default)]
pub struct Symbols {
    pub declared: Vec<Symbol>,
    pub uses: Vec<(Span, SymbolId)>,
    /// Names that are put together from several declarations, such as a rule's `app_failure_tc`.
    pub compounds: Vec<Compound>,
}

impl Symbols {
    pub fn declare(&mut self, symbol: Symbol) -> SymbolId {
        self.declared.push(symbol);
        SymbolId(self.declared.len() as u32 - 1)
    }

    pub fn refer(&mut self, span: Span, symbol: SymbolId) {
        self.uses.push((span, symbol));
    }

    pub fn get(&self, symbol: SymbolId) -> &Symbol {
        &self.declared[symbol.0 as usize]
    }

    /// The shortest declaration or use of a name at this place.
    pub fn at(&self, file: FileId, offset: u32) -> Option<(Span, SymbolId)> {
        let declarations =
            self.declared.iter().zip(0..).map(|(symbol, index)| (symbol.span, SymbolId(index)));
        declarations
            .chain(self.uses.iter().copied())
            .filter(|(span, _)| span.touches(file, offset))
            .min_by_key(|(span, _)| span.end - span.start)
    }
}
