//! From syntax to a [`Model`]: imports, instances and names.

mod automata;
mod messages;

use self::automata::{Declared, declare_automaton};
use self::messages::Names;
use super::mcl::{Alphabet, Logic};
use super::model::{DEFAULT_BOUND, Expression, Manager, Message, Model};
use super::syntax::{self, ManagerSyntax};
use crate::diagnostic::Diagnostic;
use crate::findings::Findings;
use crate::hash::Map;
use crate::rules::DUPLICATE_NAME;
use crate::source::{FileId, Source, Span};
use crate::symbols::{Symbol, SymbolId, SymbolKind};
use crate::syntax::{Name, syntax_error};

/// Reads the file that a model names at a span, and gives its number and its text.
pub type Import<'a> = dyn FnMut(Span, &str) -> Result<(FileId, String), Box<Diagnostic>> + 'a;

/// Over all instances.
const MAX_TRANSITIONS: usize = 1_000_000;

/// Reads a model, as far as its errors allow. The [`Logic`] holds its macros, for further properties.
pub fn load(source: Source<'_>, import: &mut Import<'_>, findings: &mut Findings) -> (Model, Logic) {
    let (document, errors) = syntax::parse(source);
    let mut model = Model {
        bound: document.bound.map_or(DEFAULT_BOUND, |(bound, _)| bound),
        bound_span: document.bound.map(|(_, span)| span),
        split: document.split,
        span: source.span(0..0),
        ..Model::default()
    };
    let is_in_logic = |span: Span| document.definitions.iter().any(|definition| definition.covers(span));
    let damage: Vec<Span> =
        errors.iter().filter(|error| error.rule.code == "syntax-error").map(|error| error.span).collect();
    let is_in_manager =
        |span: Span| document.managers.iter().any(|manager| manager.extent.touches(span.file, span.start));
    model.gaps.in_expression = damage.iter().any(|&span| !is_in_logic(span) && !is_in_manager(span));
    model.gaps.names.extend(document.skipped.iter().map(|&name| name.to_owned()));
    findings.diagnostics.extend(errors);

    let mut resolver =
        Resolver { model, names: Names::default(), instances: Map::default(), size: 0, findings };
    let mut imported = Map::default();
    for manager in &document.managers {
        let is_damaged = damage.iter().any(|span| manager.extent.touches(span.file, span.start));
        let symbol = resolver.declare_manager(manager);
        let mut declared = declare_automaton(manager, symbol, import, &mut imported, resolver.findings);
        declared.automaton.is_whole &= manager.is_whole && !is_damaged;
        resolver.instantiate(manager, symbol, declared);
    }
    let Resolver { mut model, mut names, .. } = resolver;
    let numbers: Vec<Option<usize>> =
        document.rules.iter().map(|rule| names.resolve_rule(rule, &mut model, findings)).collect();
    if let Some(coordinate) = document.coordinate {
        (model.span, model.expression_span) = (coordinate.keyword, coordinate.span);
        model.expression = renumber(coordinate.expression, &numbers);
    }
    if document.is_cut_short {
        model.expression = Expression::Star(Box::new(model.expression));
    }

    let mut logic = Logic::default();
    if !document.definitions.is_empty() {
        let alphabet = Alphabet::of_model(&model, |name| names.may_be_missing(name, &model));
        let properties = logic.define(document.definitions, &damage, &alphabet, import, findings);
        drop(alphabet);
        names.refer_in_labels(&logic.label_uses, findings);
        model.properties = properties;
    }
    (model, logic)
}

fn renumber(expression: Expression, numbers: &[Option<usize>]) -> Expression {
    let each = |parts: Vec<Expression>| parts.into_iter().map(|part| renumber(part, numbers)).collect();
    match expression {
        Expression::Rule(rule) => numbers[rule].map_or(Expression::Missing, Expression::Rule),
        Expression::Sequence(parts) => Expression::Sequence(each(parts)),
        Expression::Choice(parts) => Expression::Choice(each(parts)),
        Expression::Star(body) => Expression::Star(Box::new(renumber(*body, numbers))),
        Expression::Missing => Expression::Missing,
    }
}

pub(crate) fn symbol(name: Name<'_>, kind: SymbolKind, parent: Option<SymbolId>, detail: String) -> Symbol {
    Symbol { name: name.text.to_owned(), kind, span: name.span, extent: name.span, parent, detail }
}

struct Resolver<'f> {
    model: Model,
    names: Names,
    instances: Map<String, Span>,
    size: usize,
    findings: &'f mut Findings,
}

impl Resolver<'_> {
    fn declare_manager(&mut self, manager: &ManagerSyntax<'_>) -> SymbolId {
        let suffixes: Vec<&str> = manager.suffixes.iter().map(|suffix| suffix.text).collect();
        let instances =
            if suffixes.is_empty() { String::new() } else { format!(" for {}", suffixes.join(", ")) };
        let detail = format!("manager {}{instances}", manager.name.text);
        let declared = symbol(manager.name, SymbolKind::Class, None, detail);
        self.findings.symbols.declare(Symbol { extent: manager.extent, ..declared })
    }

    fn instantiate(&mut self, manager: &ManagerSyntax<'_>, parent: SymbolId, declared: Declared) {
        let Declared { automaton, words } = declared;
        let size = 1 + automaton.states.iter().map(|state| 1 + state.transitions.len()).sum::<usize>();
        let mut is_whole = automaton.is_whole;
        let suffixes = manager.suffixes.iter().copied().map(Some);
        for suffix in suffixes.chain(manager.suffixes.is_empty().then_some(None)) {
            let ending = suffix.map_or(String::new(), |suffix| format!("_{}", suffix.text));
            let (name, span) =
                (format!("{}{ending}", manager.name.text), suffix.unwrap_or(manager.name).span);
            if let Some(&first) = self.instances.get(&name) {
                let error =
                    Diagnostic::new(&DUPLICATE_NAME, span, format!("there is already a manager `{name}`"));
                self.findings.report(error.label(first, "it is declared here"));
                is_whole = false;
                continue;
            }
            self.size += size;
            if self.size > MAX_TRANSITIONS {
                let message =
                    format!("the managers have more than {MAX_TRANSITIONS} states and transitions in all");
                self.findings.report(syntax_error(span, message));
                is_whole = false;
                break;
            }
            self.instances.insert(name.clone(), span);
            let suffix_symbol = suffix.map(|suffix| {
                let detail = format!("the instance {name}");
                self.findings.symbols.declare(symbol(suffix, SymbolKind::Group, Some(parent), detail))
            });
            let (index, first) = (self.model.managers.len(), self.model.messages.len());
            for word in &words {
                let name = format!("{}_{}{ending}", manager.name.text, word.text);
                let message =
                    Message { name, word: word.text.clone(), manager: index, direction: word.direction };
                self.names.declare(&message, [Some(parent), Some(word.symbol), suffix_symbol], self.findings);
                self.model.messages.push(message);
            }
            let (messages, automaton) = (first..self.model.messages.len(), self.model.automata.len());
            self.model.managers.push(Manager { name, suffix: ending, span, automaton, messages });
        }
        if !is_whole {
            self.model.gaps.in_managers = true;
            self.names.doubt_manager(manager.name.text);
        }
        self.model.automata.push(automaton);
    }
}
