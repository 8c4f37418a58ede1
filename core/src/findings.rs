//! Everything that checking a model tells its author.

use crate::budget::Limit;
use crate::diagnostic::Diagnostic;
use crate::rules::INCOMPLETE_ANALYSIS;
use crate::source::Span;
use crate::symbols::Symbols;

/// How far a check goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    /// Syntax, names and types.
    Static,
    /// The behaviour too, as far as the budget allows.
    Behaviour,
}

/// A short result, shown in the text just behind its span.
#[derive(Clone, Debug)]
pub struct Hint {
    pub span: Span,
    pub label: String,
    /// Plain text, shown on hovering over the hint or its span.
    pub detail: String,
}

#[derive(Debug, Default)]
pub struct Findings {
    pub diagnostics: Vec<Diagnostic>,
    pub hints: Vec<Hint>,
    pub symbols: Symbols,
    /// A limit that ended an analysis early: the work budget if that was one, since an editor then goes deeper.
    pub limit: Option<Limit>,
    /// The model has errors, so its behaviour was analysed in part or not at all.
    pub provisional: bool,
}

impl Findings {
    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    pub fn hint(&mut self, span: Span, label: impl Into<String>, detail: impl Into<String>) {
        self.hints.push(Hint { span, label: label.into(), detail: detail.into() });
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// Whether finding nothing would prove that there is nothing to find.
    pub fn is_complete(&self) -> bool {
        self.limit.is_none() && !self.provisional
    }

    /// Records that an analysis stopped early. `undecided` says what is open and how far it got.
    pub fn give_up(&mut self, span: Span, limit: Limit, undecided: &str) {
        if self.limit.is_none() || limit == Limit::Work {
            self.limit = Some(limit);
        }
        let message = format!("{undecided}: {limit}");
        let mut diagnostic = Diagnostic::new(&INCOMPLETE_ANALYSIS, span, message);
        diagnostic.help = limit.remedy().map(str::to_owned);
        self.report(diagnostic);
    }

    /// Runs the checks of behaviour, once the static ones are in.
    ///
    /// If those found errors, `analyse` sees only what was recovered. It must then keep to findings
    /// with a witness (`provisional` tells it so), and all that it adds is marked as provisional.
    pub fn analyse_behaviour(&mut self, analyse: impl FnOnce(&mut Findings)) {
        self.provisional |= self.has_errors();
        let (n_diagnostics, n_hints) = (self.diagnostics.len(), self.hints.len());
        analyse(self);
        if !self.provisional {
            return;
        }
        const CAVEAT: &str = "provisional: the parts of the model that have errors were left out";
        for diagnostic in &mut self.diagnostics[n_diagnostics..] {
            diagnostic.notes.push(CAVEAT.to_owned());
        }
        for hint in &mut self.hints[n_hints..] {
            hint.label.push('?');
            hint.detail = format!("{}\n\n{CAVEAT}", hint.detail);
        }
    }
}
