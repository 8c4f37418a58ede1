//! PEP low-level nets (`.ll_net`), with the read arcs of Cunf (`RA`) and of Ecofolder (`RD`).

mod entry;

use super::evaluate::MAX_RANGE;
use super::process::{Condition, Occurrence};
use super::rules::CONSUMES_NOTHING;
use super::unfold::{Arcs, Net, PlaceId, TransitionId, Unfolder};
use crate::budget::{Budget, Limit};
use crate::diagnostic::Diagnostic;
use crate::findings::Findings;
use crate::hash::Map;
use crate::rules::{DUPLICATE_NAME, UNKNOWN_NAME};
use crate::source::{Source, Span};
use crate::symbols::{Symbol, SymbolKind};
use crate::syntax::{Name, is_blank, is_line_end, syntax_error};
use crate::wording::{count, quote};
use entry::Entry;

const MAX_ERRORS: usize = 100;
const MAX_TOKENS: usize = 10_000_000;

#[derive(Debug, Default)]
pub struct PepNet {
    places: Vec<(String, Span)>,
    initial: Vec<PlaceId>,
    transitions: Vec<Transition>,
    has_capacities: bool,
    /// The word `PEP`.
    pub header: Span,
}

#[derive(Debug)]
struct Transition {
    name: String,
    span: Span,
    /// Consumed, read and produced: a place for each unit of weight.
    arcs: [Vec<PlaceId>; 3],
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Consumed,
    Read,
    Produced,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    Header,
    Places,
    Transitions,
    Arcs { role: Role, is_place_first: bool },
    Resets,
    Skipped,
}

fn section(keyword: &str) -> Option<Section> {
    Some(match keyword {
        "PL" => Section::Places,
        "TR" => Section::Transitions,
        "TP" => Section::Arcs { role: Role::Produced, is_place_first: false },
        "PT" => Section::Arcs { role: Role::Consumed, is_place_first: true },
        "RA" => Section::Arcs { role: Role::Read, is_place_first: false },
        "RD" => Section::Arcs { role: Role::Read, is_place_first: true },
        "RS" => Section::Resets,
        "BL" | "PTR" | "PTP" | "PPT" | "TX" => Section::Skipped,
        _ => return None,
    })
}

/// The places or the transitions, by the numbers that arcs use.
#[derive(Default)]
struct Numbering {
    entries: Map<u64, (u32, Span)>,
    n_lines: u64,
    /// An entry could not be read, so an arc may well mean that one.
    is_broken: bool,
}

struct Reader<'f> {
    findings: &'f mut Findings,
    net: PepNet,
    places: Numbering,
    transitions: Numbering,
    arcs: Map<(Role, u32, u32), Span>,
    default_weight: u64,
    default_marking: u64,
    n_tokens: usize,
}

/// Reads a net. If it reports errors, the net is not the one that the author meant.
pub fn load_pep(source: Source<'_>, findings: &mut Findings) -> PepNet {
    let (places, transitions) = Default::default();
    let (net, arcs) = Default::default();
    let mut reader = Reader {
        findings,
        net,
        places,
        transitions,
        arcs,
        default_weight: 1,
        default_marking: 0,
        n_tokens: 0,
    };
    let mut lines = lines(source).filter(|line| !line.text.is_empty() && !line.text.starts_with('%'));
    let end = source.span(source.text.len()..source.text.len());
    for wanted in [&["PEP"][..], &["PTNet", "PetriBox"], &["FORMAT_N", "FORMAT_N2"]] {
        let line = lines.next();
        if line.is_none_or(|line| !wanted.contains(&line.text)) {
            let found = line.map_or("the end of the text".to_owned(), |line| quote(line.text));
            let message = format!("expected {}, found {found}", crate::wording::list(wanted, "or"));
            reader.findings.report(syntax_error(line.map_or(end, |line| line.span), message));
            return reader.net;
        }
        if wanted == ["PEP"] {
            reader.net.header = line.map_or(end, |line| line.span);
        }
    }
    let mut current = Section::Header;
    let mut missing = vec!["PL", "TR", "TP", "PT"];
    for line in lines {
        if let Some(next) = section(line.text) {
            missing.retain(|&keyword| keyword != line.text);
            current = next;
        } else if let Err(error) = reader.line(&mut current, line) {
            reader.findings.diagnostics.extend(error.map(|error| *error));
        }
        if reader.findings.diagnostics.len() >= MAX_ERRORS {
            return reader.net;
        }
    }
    reader.finish(missing.first().copied(), end)
}

/// The lines, without their blank ends.
fn lines(source: Source<'_>) -> impl Iterator<Item = Name<'_>> {
    source.text.split_inclusive(is_line_end).scan(0, move |offset, line| {
        let rest = line.trim_start_matches(is_blank);
        let (start, text) = (*offset + line.len() - rest.len(), rest.trim_end_matches(is_blank));
        *offset += line.len();
        Some(Name { text, span: source.span(start..start + text.len()) })
    })
}

/// `None` if an earlier error already tells the cause.
type LineError = Option<Box<Diagnostic>>;

fn refuse<T>(error: Diagnostic) -> Result<T, LineError> {
    Err(Some(Box::new(error)))
}

impl Reader<'_> {
    fn line(&mut self, section: &mut Section, line: Name<'_>) -> Result<(), LineError> {
        let keyword = line.text.get(..3).filter(|keyword| ["DPL", "DTR", "DPT", "DBL"].contains(keyword));
        if let Some(keyword) = keyword.filter(|_| *section != Section::Skipped) {
            let defaults = Entry::defaults(line)?;
            match keyword {
                "DPT" => self.default_weight = defaults.weight.unwrap_or(1),
                "DPL" => {
                    self.default_marking = defaults.marking.unwrap_or(0);
                    self.net.has_capacities |= defaults.has_capacity;
                }
                _ => {}
            }
            return Ok(());
        }
        let is_word = line.text.chars().all(|character| character.is_ascii_alphabetic());
        match *section {
            Section::Skipped => Ok(()),
            _ if is_word || *section == Section::Header => {
                (*section, self.places.is_broken, self.transitions.is_broken) =
                    (Section::Skipped, true, true);
                refuse(syntax_error(
                    line.span,
                    format!("expected a section such as `PL`, found {}", quote(line.text)),
                ))
            }
            Section::Header | Section::Resets => {
                *section = Section::Skipped;
                refuse(syntax_error(line.span, "reset arcs are not supported"))
            }
            Section::Places => self.place(line),
            Section::Transitions => self.transition(line),
            Section::Arcs { role, is_place_first } => self.arc(line, role, is_place_first),
        }
    }

    fn place(&mut self, line: Name<'_>) -> Result<(), LineError> {
        let index = self.net.places.len() as u32;
        let (entry, number) = self.places.add("place", index, line)?;
        let n_tokens = entry.marking.unwrap_or(self.default_marking);
        let detail = format!("place {number}, with {}", count(n_tokens, "token"));
        let name = self.declare(&entry, SymbolKind::State, line, detail);
        self.net.places.push((name.unwrap_or_else(|| format!("p{number}")), line.span));
        self.net.has_capacities |= entry.has_capacity;
        let tokens = self.copies(index, n_tokens, line)?;
        self.net.initial.extend(tokens);
        Ok(())
    }

    fn transition(&mut self, line: Name<'_>) -> Result<(), LineError> {
        let (entry, number) = self.transitions.add("transition", self.net.transitions.len() as u32, line)?;
        let name = self.declare(&entry, SymbolKind::Transition, line, format!("transition {number}"));
        let span = entry.name.map_or(line.span, |name| name.span);
        let name = name.unwrap_or_else(|| format!("t{number}"));
        self.net.transitions.push(Transition { name, span, arcs: Default::default() });
        Ok(())
    }

    fn declare(
        &mut self,
        entry: &Entry<'_>,
        kind: SymbolKind,
        line: Name<'_>,
        detail: String,
    ) -> Option<String> {
        let Name { text, span } = entry.name.filter(|name| !name.text.is_empty())?;
        let symbol = Symbol { name: text.to_owned(), kind, span, extent: line.span, parent: None, detail };
        self.findings.symbols.declare(symbol);
        Some(text.to_owned())
    }

    fn arc(&mut self, line: Name<'_>, role: Role, is_place_first: bool) -> Result<(), LineError> {
        let (mut ends, weight) = Entry::arc(line, role == Role::Read, is_place_first)?;
        if !is_place_first {
            ends.reverse();
        }
        let place = self.places.find("place", ends[0])?;
        let transition = self.transitions.find("transition", ends[1])?;
        if let Some(first) = self.arcs.insert((role, place, transition), line.span) {
            let error = Diagnostic::new(&DUPLICATE_NAME, line.span, "this arc is listed twice");
            return refuse(
                error.label(first, "first listed here").help("for a weight of two, end one with `w2`"),
            );
        }
        let copies = self.copies(place, weight.unwrap_or(self.default_weight), line)?;
        self.net.transitions[transition as usize].arcs[role as usize].extend(copies);
        Ok(())
    }

    fn copies(
        &mut self,
        place: PlaceId,
        n: u64,
        line: Name<'_>,
    ) -> Result<impl Iterator<Item = PlaceId> + use<>, LineError> {
        if n > MAX_RANGE {
            return refuse(syntax_error(
                line.span,
                format!("a marking or a weight may be at most {MAX_RANGE}"),
            ));
        }
        self.n_tokens += n as usize;
        if self.n_tokens > MAX_TOKENS {
            return refuse(syntax_error(
                line.span,
                format!("the markings and weights add up to more than {MAX_TOKENS}"),
            ));
        }
        Ok(std::iter::repeat_n(place, n as usize))
    }

    fn finish(mut self, missing: Option<&str>, end: Span) -> PepNet {
        if let Some(keyword) = missing.filter(|_| !self.findings.has_errors()) {
            self.findings.report(syntax_error(end, format!("the section `{keyword}` is missing")));
        }
        let is_whole = !self.findings.has_errors();
        for transition in &mut self.net.transitions {
            transition.arcs.iter_mut().for_each(|places| places.sort_unstable());
            // Published nets have transitions that only read. They change nothing, and do no harm.
            let is_source = transition.arcs[0].is_empty() && !transition.arcs[2].is_empty();
            if is_whole && is_source && self.findings.diagnostics.len() < MAX_ERRORS {
                let message =
                    format!("the transition {} makes tokens and consumes nothing", quote(&transition.name));
                let error = Diagnostic::new(&CONSUMES_NOTHING, transition.span, message);
                self.findings.report(error.help("give it an arc under `PT`"));
            }
        }
        self.net
    }
}

impl Numbering {
    fn add<'a>(&mut self, what: &str, index: u32, line: Name<'a>) -> Result<(Entry<'a>, u64), LineError> {
        self.n_lines += 1;
        let entry = Entry::node(line).inspect_err(|_| self.is_broken = true)?;
        let number = entry.number.unwrap_or(self.n_lines);
        if let Some(&(_, first)) = self.entries.get(&number) {
            self.is_broken = true;
            let error = Diagnostic::new(
                &DUPLICATE_NAME,
                line.span,
                format!("there are two {what}s with the number {number}"),
            );
            return refuse(error.label(first, "the first is here"));
        }
        self.entries.insert(number, (index, line.span));
        Ok((entry, number))
    }

    fn find(&self, what: &str, (number, span): (u64, Span)) -> Result<u32, LineError> {
        match self.entries.get(&number) {
            Some(&(index, _)) => Ok(index),
            None if self.is_broken => Err(None),
            None => refuse(Diagnostic::new(
                &UNKNOWN_NAME,
                span,
                format!("there is no {what} with the number {number}"),
            )),
        }
    }
}

impl Net for &PepNet {
    fn start(&mut self, unfolder: &mut Unfolder, budget: &mut Budget<'_>) -> Result<(), Limit> {
        let mut is_consumed = vec![false; self.places.len()];
        for &place in self.transitions.iter().flat_map(|transition| &transition.arcs[0]) {
            is_consumed[place as usize] = true;
        }
        for is_consumed in is_consumed {
            unfolder.add_place(is_consumed);
        }
        unfolder.add_initial(&self.initial, budget)?;
        self.transitions.iter().try_for_each(|Transition { arcs: [consumed, read, produced], .. }| {
            unfolder.add_transition(Arcs { consumed, read, produced }, budget)
        })
    }

    fn needs_safety(&self) -> Option<Limit> {
        self.has_capacities
            .then_some(Limit::Fixed("a place can hold two tokens, and capacities (`k`) are not supported"))
    }

    fn describe(&self, transition: TransitionId) -> Occurrence {
        let Transition { name, span, arcs } = &self.transitions[transition as usize];
        let consumed = arcs[0].iter().map(|&place| self.places[place as usize].0.clone()).collect();
        Occurrence {
            transition: name.clone(),
            label: name.clone(),
            consumed,
            sensor: None,
            alarm: None,
            span: *span,
        }
    }

    fn condition(&self, place: PlaceId, producer: Option<u32>) -> Condition {
        let (token, span) = self.places[place as usize].clone();
        Condition { token, is_transition: false, span, producer }
    }
}
