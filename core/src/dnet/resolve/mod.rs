//! Gives names their meaning, checks what needs no firing, and builds the [`Model`].

mod names;
mod scope;
mod transition;

use super::model::{Model, NameId, Observation, Value};
use super::rules::OVERSIZED_RANGE;
use super::syntax;
use crate::diagnostic::Diagnostic;
use crate::findings::Findings;
use crate::hash::Map;
use crate::rules::DUPLICATE_NAME;
use crate::source::{Source, Span};
use crate::symbols::{Symbol, SymbolId, SymbolKind};
use crate::syntax::Name;
use names::{Declared, Role};
use scope::Scope;

/// The most tokens and alarms that the ranges of `initial` and `observe` may stand for in one file.
const MAX_EXPANDED: u64 = 2_000_000;
/// A suggestion compares with every name, so a file of mistakes would take quadratic time.
const MAX_SUGGESTIONS: usize = 100;

struct Resolver<'a, 'f> {
    source: Source<'a>,
    findings: &'f mut Findings,
    model: Model,
    /// In step with `model.names`.
    declared: Vec<Declared>,
    tokens: Map<&'a str, NameId>,
    sensors: Map<&'a str, (usize, SymbolId)>,
    symbols: Map<&'a str, SymbolId>,
    /// The symbols that only `observe` introduces, until a pattern uses them.
    observed_symbols: Map<&'a str, Span>,
    /// A syntax error may hide a declaration, so a missing one is not reported.
    may_miss_names: bool,
    /// The declaration in hand has an error, reported or not.
    has_failed: bool,
    n_expanded: u64,
}

/// Reads a model. What has errors is left out of it.
pub fn load(source: Source<'_>, findings: &mut Findings) -> Model {
    let (file, errors) = syntax::parse(source);
    findings.diagnostics.extend(errors);
    let mut resolver = Resolver {
        source,
        findings,
        model: Model {
            initial_span: file.initial.first().map(|item| item.term.name.span),
            ..Model::default()
        },
        declared: Vec::new(),
        tokens: Map::default(),
        sensors: Map::default(),
        symbols: Map::default(),
        observed_symbols: Map::default(),
        may_miss_names: file.is_broken || file.transitions.iter().any(|transition| transition.is_broken),
        has_failed: false,
        n_expanded: 0,
    };
    resolver.declare_symbols(&file);
    let owners: Vec<_> =
        file.transitions.iter().map(|transition| resolver.declare_transition(transition)).collect();
    for item in &file.initial {
        resolver.has_failed = false;
        let name = resolver.token(&item.term, Role::Made);
        let tokens = resolver.expand(name, item);
        resolver.model.initial.extend(tokens);
    }
    for (transition, owner) in file.transitions.iter().zip(owners) {
        resolver.transition(transition, owner, file.is_broken);
    }
    let mut observed = Map::default();
    for observation in &file.observations {
        resolver.has_failed = observation.is_broken;
        if let Some(&first) = observed.get(observation.name.text) {
            resolver.duplicate("observation", observation.name, first);
        }
        observed.entry(observation.name.text).or_insert(observation.name.span);
        resolver.observation(observation);
    }
    resolver.report_absent_tokens();
    resolver.model
}

impl<'a> Resolver<'a, '_> {
    fn fail(&mut self, error: Diagnostic) {
        self.has_failed = true;
        self.findings.report(error);
    }

    fn may_suggest(&self) -> bool {
        self.findings.diagnostics.len() < MAX_SUGGESTIONS
    }

    fn duplicate(&mut self, what: &str, name: Name<'_>, first: Span) {
        let message = format!("the {what} `{}` is declared twice", name.text);
        self.fail(Diagnostic::new(&DUPLICATE_NAME, name.span, message).label(first, "first declared here"));
    }

    fn declare(&mut self, name: Name<'_>, kind: SymbolKind, extent: Span, detail: String) -> SymbolId {
        let symbol =
            Symbol { name: name.text.to_owned(), kind, span: name.span, extent, parent: None, detail };
        self.findings.symbols.declare(symbol)
    }

    /// The ground terms that an item of `initial` or `observe` stands for.
    fn expand(&mut self, name: NameId, written: &syntax::Item<'a>) -> Vec<Vec<Value>> {
        let mut scope = Scope::default();
        let item = self.item(&mut scope, name, written, false);
        let mut terms = Vec::new();
        if self.has_failed || self.n_expanded > MAX_EXPANDED {
            self.has_failed = true;
            return terms;
        }
        let mut n_terms = 0;
        let result = item.for_each(&mut vec![None; scope.n_variables], &mut n_terms, &mut |bindings| {
            let mut term = Vec::with_capacity(item.term.arguments.len() + 1);
            item.term.ground(bindings, &mut term).map(|()| terms.push(term))
        });
        self.n_expanded += if item.ranges.is_empty() { 0 } else { n_terms };
        if let Err(fault) = result {
            self.fail(fault.diagnostic(&self.model.texts));
            terms.clear();
        } else if self.n_expanded > MAX_EXPANDED {
            let message = format!("the ranges of this file have more than {MAX_EXPANDED} values in all");
            self.fail(Diagnostic::new(&OVERSIZED_RANGE, written.term.span, message));
        }
        terms
    }

    fn observation(&mut self, written: &syntax::Observation<'a>) {
        let mut is_whole = !self.has_failed;
        let mut alarms = Vec::new();
        for (sensor, items) in &written.lines {
            self.has_failed = false;
            let sensor = self.observed_sensor(*sensor);
            is_whole &= sensor.is_some();
            for item in items {
                self.has_failed = false;
                if let Some(name) = sensor.and_then(|sensor| self.observed_alarm(sensor, &item.term)) {
                    alarms.extend(self.expand(name, item).into_iter().map(|alarm| (alarm, item.term.span)));
                }
                is_whole &= !self.has_failed;
            }
        }
        let Name { text, span } = written.name;
        self.declare(written.name, SymbolKind::Group, written.extent, format!("observe {text}"));
        if is_whole {
            self.model.observations.push(Observation { name: text.to_owned(), span, alarms });
        }
    }
}
