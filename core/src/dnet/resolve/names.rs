//! The names that a whole file shares: tokens, sensors, alarms and symbols.
//!
//! Only a transition has a declaration. Any other name is declared where it first appears.

use super::Resolver;
use crate::diagnostic::Diagnostic;
use crate::dnet::model::{NameId, NameInfo, Sensor};
use crate::dnet::rules::{ABSENT_TOKEN, ACCIDENTAL_SYMBOL, TOKEN_ARITY};
use crate::dnet::syntax::{self, ExpressionKind};
use crate::hash::Map;
use crate::rules::UNKNOWN_NAME;
use crate::source::Span;
use crate::symbols::{SymbolId, SymbolKind};
use crate::syntax::Name;
use crate::wording::{count, list};

pub(super) struct Declared {
    pub(super) symbol: SymbolId,
    is_arity_known: bool,
    /// It is in `initial` or in a `produce`.
    is_made: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Made,
    Taken,
}

/// A sensor's or an alarm's name as a log has it, without the escapes of its quotes.
fn plain(name: Name<'_>) -> String {
    syntax::unescape(&format!("\"{}", name.text)).0
}

impl<'a> Resolver<'a, '_> {
    /// A bare name is a symbol if `symbol` lists it, or if it is an argument where nothing is bound.
    pub(super) fn declare_symbols(&mut self, file: &syntax::File<'a>) {
        for &name in &file.symbols {
            match self.symbols.get(name.text) {
                Some(&first) => self.duplicate("symbol", name, self.findings.symbols.get(first).span),
                None => self.add_symbol(name),
            }
        }
        let observed = file.observations.iter().flat_map(|observation| &observation.lines);
        let items = file.initial.iter().chain(observed.flat_map(|(_, alarms)| alarms));
        let ranges = items.clone().flat_map(|item| &item.ranges);
        let ranges: Map<&str, Span> =
            ranges.map(|range| (range.variable.text, range.variable.span)).collect();
        for (index, item) in items.enumerate() {
            for argument in &item.term.arguments {
                let ExpressionKind::Name(name) = argument.kind else { continue };
                if self.symbols.contains_key(name.text)
                    || item.ranges.iter().any(|range| range.variable.text == name.text)
                {
                    continue;
                }
                self.add_symbol(name);
                if let Some(&range) = ranges.get(name.text) {
                    self.accidental_symbol(name, range, "a `for` covers only the token before it");
                } else if index >= file.initial.len() {
                    self.observed_symbols.insert(name.text, name.span);
                }
            }
        }
    }

    fn add_symbol(&mut self, name: Name<'a>) {
        if name.text != "_" {
            let symbol =
                self.declare(name, SymbolKind::Constructor, name.span, format!("symbol {}", name.text));
            self.symbols.insert(name.text, symbol);
        }
    }

    pub(super) fn accidental_symbol(&mut self, name: Name<'_>, other: Span, cause: &str) {
        let message = format!("`{}` is a symbol here, and not a variable", name.text);
        let warning = Diagnostic::new(&ACCIDENTAL_SYMBOL, name.span, message).label(other, cause);
        self.findings
            .report(warning.help(format!("if that is meant, declare it with `symbol {}`", name.text)));
    }

    fn add_name(&mut self, name: Name<'_>, symbol: SymbolId, info: NameInfo) -> NameId {
        self.declared.push(Declared { symbol, is_arity_known: true, is_made: false });
        self.model.names.push(NameInfo { text: name.text.to_owned(), span: name.span, ..info });
        self.model.names.len() as NameId - 1
    }

    /// `None` for a second declaration of the name.
    pub(super) fn declare_transition(&mut self, transition: &syntax::Transition<'a>) -> Option<NameId> {
        let name = transition.name;
        if let Some(&first) = self.tokens.get(name.text) {
            self.duplicate("transition", name, self.model.name(first).span);
            return None;
        }
        let parameters: Vec<&str> = transition.parameters.iter().flatten().map(|name| name.text).collect();
        let detail = match parameters[..] {
            [] => format!("transition {}", name.text),
            _ => format!("transition {}({})", name.text, parameters.join(", ")),
        };
        let symbol = self.declare(name, SymbolKind::Transition, transition.extent, detail);
        let info = NameInfo { arity: parameters.len(), is_transition: true, ..NameInfo::default() };
        let id = self.add_name(name, symbol, info);
        self.declared[id as usize].is_arity_known = transition.parameters.is_some();
        self.tokens.insert(name.text, id);
        Some(id)
    }

    pub(super) fn token(&mut self, term: &syntax::Term<'a>, role: Role) -> NameId {
        let id = match self.tokens.get(term.name.text) {
            Some(&id) => self.use_name(id, term),
            None => {
                let symbol =
                    self.declare(term.name, SymbolKind::State, term.span, self.detail("token ", term));
                let info = NameInfo { arity: term.arguments.len(), ..NameInfo::default() };
                let id = self.add_name(term.name, symbol, info);
                self.tokens.insert(term.name.text, id);
                id
            }
        };
        self.declared[id as usize].is_made |= role == Role::Made;
        id
    }

    fn detail(&self, prefix: &str, term: &syntax::Term<'_>) -> String {
        format!("{prefix}{}", self.source.slice(term.span).split_whitespace().collect::<Vec<_>>().join(" "))
    }

    fn use_name(&mut self, id: NameId, term: &syntax::Term<'_>) -> NameId {
        let Declared { symbol, is_arity_known, .. } = self.declared[id as usize];
        let span = self.model.name(id).span;
        self.findings.symbols.refer(term.name.span, symbol);
        let (wanted, found) = (self.model.name(id).arity, term.arguments.len());
        self.has_failed |= wanted != found;
        if wanted != found && is_arity_known {
            let wanted = count(wanted, "argument");
            let message = format!("`{}` takes {wanted}, but has {found} here", term.name.text);
            self.fail(
                Diagnostic::new(&TOKEN_ARITY, term.span, message)
                    .label(span, format!("it has {wanted} here")),
            );
        }
        id
    }

    /// The alarm of an `alarm` clause.
    pub(super) fn raised_alarm(&mut self, sensor: Name<'a>, term: &syntax::Term<'a>) -> NameId {
        let index = match self.sensors.get(sensor.text) {
            Some(&(index, symbol)) => {
                self.findings.symbols.refer(sensor.span, symbol);
                index
            }
            None => self.add_sensor(sensor),
        };
        if let Some(&id) = self.model.sensors[index].alarms.get(&plain(term.name)) {
            return self.use_name(id, term);
        }
        let detail = self.detail(&format!("alarm {}: ", sensor.text), term);
        let symbol = self.declare(term.name, SymbolKind::Message, term.span, detail);
        let info = NameInfo { arity: term.arguments.len(), sensor: Some(index), ..NameInfo::default() };
        let id = self.add_name(term.name, symbol, info);
        self.model.sensors[index].alarms.insert(plain(term.name), id);
        id
    }

    fn add_sensor(&mut self, name: Name<'a>) -> usize {
        let symbol = self.declare(name, SymbolKind::Property, name.span, format!("sensor {}", name.text));
        let counter =
            self.add_name(name, symbol, NameInfo { arity: 1, is_consumed: true, ..NameInfo::default() });
        self.sensors.insert(name.text, (self.model.sensors.len(), symbol));
        self.model.sensor_numbers.insert(plain(name), self.model.sensors.len());
        self.model.sensors.push(Sensor { text: name.text.to_owned(), alarms: Map::default(), counter });
        self.model.sensors.len() - 1
    }

    pub(super) fn observed_sensor(&mut self, name: Name<'_>) -> Option<usize> {
        if let Some(&(index, symbol)) = self.sensors.get(name.text) {
            self.findings.symbols.refer(name.span, symbol);
            return Some(index);
        }
        let message = format!("no transition raises an alarm on a sensor `{}`", name.text);
        let known = self.model.sensors.iter().map(|sensor| sensor.text.as_str());
        let error = self.unknown(name, message, "the sensors are", known);
        self.findings.diagnostics.extend(error);
        None
    }

    pub(super) fn observed_alarm(&mut self, sensor: usize, term: &syntax::Term<'_>) -> Option<NameId> {
        let sensor = &self.model.sensors[sensor];
        if let Some(&id) = sensor.alarms.get(&plain(term.name)) {
            return Some(self.use_name(id, term));
        }
        let message = format!("no transition raises `{}` on the sensor `{}`", term.name.text, sensor.text);
        let error =
            self.unknown(term.name, message, "its alarms are", sensor.alarms.keys().map(String::as_str));
        self.findings.diagnostics.extend(error);
        self.has_failed = true;
        None
    }

    fn unknown<'k>(
        &self,
        name: Name<'_>,
        message: String,
        introduction: &str,
        known: impl Iterator<Item = &'k str>,
    ) -> Option<Diagnostic> {
        let mut error = Diagnostic::new(&UNKNOWN_NAME, name.span, message);
        let mut known: Vec<&str> = known.take_while(|_| self.may_suggest()).collect();
        if !known.is_empty() {
            known.sort_unstable();
            error = error.note(format!("{introduction} {}", list(&known, "and"))).suggest(name.text, known);
        }
        (!self.may_miss_names).then_some(error)
    }

    pub(super) fn report_absent_tokens(&mut self) {
        let is_made = |id: NameId| self.declared[id as usize].is_made;
        let mut absent: Vec<NameId> = self.tokens.values().copied().filter(|&id| !is_made(id)).collect();
        absent.sort_unstable();
        for id in absent.into_iter().filter(|_| !self.may_miss_names) {
            let NameInfo { text, span, is_transition, .. } = self.model.name(id);
            let warning = |message| Diagnostic::new(&ABSENT_TOKEN, *span, message);
            let warning = if *is_transition {
                warning(format!("the transition `{text}` is never in the marking, so it never fires"))
                    .help("list it under `initial`, or let another transition produce it")
            } else {
                let made =
                    self.tokens.iter().take_while(|_| self.may_suggest()).filter(|&(_, &id)| is_made(id));
                warning(format!(
                    "no `{text}` token is ever there: it is not initial, and nothing produces it"
                ))
                .suggest(text, made.map(|(&name, _)| name))
            };
            self.findings.report(warning);
        }
    }
}
