//! Linear terms over events: requirements, and the entries of Linda's term and constraint files.

use super::comments;
use super::words::{Kind, token};
use crate::hash::Map;
use crate::ilp::{Linear, Range};
use crate::nets::model::Requirement;
use crate::nets::resolve::refer;
use crate::nets::rules::IGNORED_REQUIREMENT;
use crate::num::Int;
use crate::rules::UNKNOWN_NAME;
use crate::symbols::{SymbolId, SymbolKind};
use crate::syntax::{Lexer, MAX_DEPTH, Name, Parsed, Parser, syntax_error};
use crate::wording::quote;
use crate::{Diagnostic, Findings, Source, Span};

const MOST_DIGITS: usize = 60;
const MOST_SUGGESTIONS: usize = 20;

/// Reads terms over one interface, and gathers what it meets on the way.
pub struct TermReader<'n> {
    events: Map<&'n str, usize>,
    longest: usize,
    pub diagnostics: Vec<Diagnostic>,
    /// Each place where an event is named.
    uses: Vec<(Span, usize)>,
}

#[derive(Default)]
struct Sum {
    term: Linear,
    constant: Int,
}

impl<'n> TermReader<'n> {
    pub fn new(events: impl IntoIterator<Item = &'n str>) -> Self {
        let events: Map<&str, usize> = events.into_iter().zip(0..).collect();
        let longest = events.keys().map(|name| name.len()).max().unwrap_or(0);
        TermReader { events, longest, diagnostics: Vec::new(), uses: Vec::new() }
    }

    /// Hands over the diagnostics and the uses. `findings` must hold the symbols of the events, in order.
    pub fn finish(self, source: Source<'_>, findings: &mut Findings) {
        let symbols = findings
            .symbols
            .declared
            .iter()
            .zip(0..)
            .filter(|(symbol, _)| symbol.kind == SymbolKind::Message);
        let symbols: Vec<SymbolId> = symbols.map(|(_, index)| SymbolId(index)).collect();
        self.uses.into_iter().for_each(|(span, event)| refer(source, findings, span, symbols[event]));
        findings.diagnostics.extend(self.diagnostics);
    }

    /// Reads the inside of a comment, if it starts with the word `require`.
    pub fn comment(&mut self, source: Source<'_>, comment: Span) -> Option<Requirement> {
        let found = comments::requirement(source, comment).map_err(|warning| self.diagnostics.push(*warning));
        self.requirement(source, found.ok()??)
    }

    /// Reads one comparison, such as `0 <= a - b <= 1`.
    pub fn requirement(&mut self, source: Source<'_>, span: Span) -> Option<Requirement> {
        self.parse(source, span, false, |grammar| grammar.requirement().ok().into_iter().collect()).pop()
    }

    /// Reads a file of Linda's. Each entry is `term;` or `term; low; high;`.
    pub fn linda_file(&mut self, source: Source<'_>, needs_limits: bool) -> Vec<Requirement> {
        self.parse(source, source.span(0..source.text.len()), true, |grammar| {
            let mut entries = Vec::new();
            if needs_limits && grammar.parser.at_end() {
                // An empty file must not pass for one whose constraints all hold.
                grammar.parser.expected("a constraint such as `a - b; 0; 1;`");
            }
            while !matches!(grammar.parser.peek(), Kind::End | Kind::Quit) {
                if let Ok(entry) = grammar.entry(needs_limits) {
                    entries.push(entry);
                    continue;
                }
                grammar.parser.skip_until(|parser| parser.at(Kind::Semicolon));
                grammar.parser.bump();
                while grammar.at_limit() && grammar.limit().is_ok() {}
            }
            entries
        })
    }

    fn parse(
        &mut self,
        source: Source<'_>,
        span: Span,
        is_linda: bool,
        read: impl FnOnce(&mut Grammar<'_, '_, 'n>) -> Vec<Requirement>,
    ) -> Vec<Requirement> {
        let mut has_quit = false;
        let parser = Lexer::within(source, span).tokenize(|lexer, _| {
            if has_quit {
                lexer.eat_while(|_| true);
                return None;
            }
            let kind = token(&self.events, self.longest, lexer);
            has_quit = kind == Kind::Quit;
            Some(kind)
        });
        let mut grammar = Grammar { parser, reader: self, is_linda, depth: 0 };
        let requirements = read(&mut grammar);
        let errors = grammar.parser.finish();
        let is_sound = errors.is_empty() || is_linda;
        self.diagnostics.extend(errors);
        if is_sound { requirements } else { Vec::new() }
    }
}

struct Grammar<'a, 'r, 'n> {
    parser: Parser<'a, Kind>,
    reader: &'r mut TermReader<'n>,
    /// A missing sign means plus.
    is_linda: bool,
    depth: usize,
}

impl Grammar<'_, '_, '_> {
    fn requirement(&mut self) -> Parsed<Requirement> {
        let start = self.parser.span();
        let left = self.sum()?;
        let allowed = self.operator()?;
        let right = self.sum()?;
        let (term, demanded) = if !matches!(self.parser.peek(), Kind::End | Kind::Semicolon) {
            let (second, last) = (self.operator()?, self.sum()?);
            if !left.term.is_empty() || !last.term.is_empty() {
                let message = "both ends of a double comparison must be numbers";
                let error = syntax_error(self.parser.span_from(start), message);
                return Err(self.parser.fail(error.help("write two requirements")));
            }
            let range = allowed.negated().shifted(&left.constant).meet(&second.shifted(&last.constant));
            (right.term, range.shifted(&-right.constant))
        } else if left.term.is_empty() {
            (right.term, allowed.negated().shifted(&(left.constant - right.constant)))
        } else {
            (left.term.plus(&Int::new(-1), &right.term), allowed.shifted(&(right.constant - left.constant)))
        };
        let requirement = self.finish(start, term, Some(demanded));
        let mut numbers = requirement.text.split(|character: char| !character.is_ascii_digit());
        if let Some(name) =
            numbers.find(|name| requirement.term.is_empty() && self.reader.events.contains_key(name))
        {
            let message =
                format!("`{name}` reads as a number here, so the event of that name is not checked");
            let warning = Diagnostic::new(&IGNORED_REQUIREMENT, requirement.span, message);
            self.reader.diagnostics.push(warning.help(format!("write `\"{name}\"`")));
        }
        self.parser.eat(Kind::Semicolon);
        if !self.parser.at_end() {
            let error = self.parser.expectation("the end of the requirement");
            return Err(self.parser.fail(error.help("give each requirement its own comment")));
        }
        Ok(requirement)
    }

    fn finish(&self, start: Span, term: Linear, demanded: Option<Range>) -> Requirement {
        let span = self.parser.span_from(start);
        let text = self.parser.source().slice(span).split_whitespace().collect::<Vec<_>>().join(" ");
        Requirement { text, span, term, demanded }
    }

    /// What the operator allows the left side minus the right side to be.
    fn operator(&mut self) -> Parsed<Range> {
        let allowed = match self.parser.peek() {
            Kind::Equal => Range::exactly(0),
            Kind::Less => Range::at_most(-1),
            Kind::AtMost => Range::at_most(0),
            Kind::Greater => Range::at_least(1),
            Kind::AtLeast => Range::at_least(0),
            Kind::Unequal => {
                let error = syntax_error(
                    self.parser.span(),
                    "a requirement is one range, so it cannot say \"unequal\"",
                );
                return Err(self.parser.fail(error.help("use `<` or `>`")));
            }
            _ => return Err(self.parser.expected("`+`, `-` or a comparison")),
        };
        self.parser.bump();
        Ok(allowed)
    }

    fn entry(&mut self, needs_limits: bool) -> Parsed<Requirement> {
        let start = self.parser.span();
        let Sum { term, constant } = self.sum()?;
        let mut entry = self.finish(start, term, None);
        if !constant.is_zero() || !self.parser.at(Kind::Semicolon) {
            let error = syntax_error(entry.span, "a term in Linda's files holds no constant");
            return Err(if constant.is_zero() {
                self.parser.expected("`;`")
            } else {
                self.parser.fail(error)
            });
        }
        self.parser.bump();
        if needs_limits || self.at_limit() {
            let (low, high) = (self.limit()?, self.limit()?);
            entry.text = format!("{low} <= {} <= {high}", entry.text);
            entry.span = self.parser.span_from(start);
            entry.demanded = Some(Range::between(low, high));
        }
        Ok(entry)
    }

    fn at_limit(&self) -> bool {
        let digits = usize::from(matches!(self.parser.peek(), Kind::Plus | Kind::Minus));
        self.parser.nth(digits).kind == Kind::Number
            && matches!(self.parser.nth(digits + 1).kind, Kind::Semicolon | Kind::End)
    }

    fn limit(&mut self) -> Parsed<Int> {
        let limit = self.sign().unwrap_or(Int::ONE) * self.number()?;
        self.parser.expect_terminator(Kind::Semicolon).map(|()| limit)
    }

    fn sign(&mut self) -> Option<Int> {
        let mut sign = None;
        while matches!(self.parser.peek(), Kind::Plus | Kind::Minus) {
            sign = Some(sign.unwrap_or(1) * if self.parser.bump().text == "+" { 1 } else { -1 });
        }
        sign.map(Int::new)
    }

    fn number(&mut self) -> Parsed<Int> {
        let written = self.parser.expect(Kind::Number)?;
        if written.text.contains('.') {
            let error = syntax_error(written.span, "events are counted in whole numbers");
            return Err(self.parser.fail(error.help("multiply both sides, as in `2*a <= b`")));
        }
        let number = Some(written.text)
            .filter(|digits| digits.len() <= MOST_DIGITS)
            .and_then(|digits| digits.parse().ok());
        number.ok_or_else(|| self.too_large(written.span))
    }

    fn too_large(&mut self, span: Span) -> crate::syntax::Reported {
        self.parser
            .fail(syntax_error(span, format!("this number is above the limit of {MOST_DIGITS} digits")))
    }

    fn sum(&mut self) -> Parsed<Sum> {
        let (mut entries, mut constant) = (Vec::new(), Int::ZERO);
        let mut sign = self.sign().unwrap_or(Int::ONE);
        loop {
            let product = self.product()?;
            entries.extend(product.term.entries().iter().map(|(event, factor)| (*event, factor * &sign)));
            constant += product.constant * sign;
            let is_summand =
                self.is_linda && matches!(self.parser.peek(), Kind::Name | Kind::Number | Kind::Open);
            match self.sign().or(is_summand.then_some(Int::ONE)) {
                Some(next) => sign = next,
                None => return Ok(Sum { term: entries.into_iter().collect(), constant }),
            }
        }
    }

    /// The `*` may be left out after a number.
    fn product(&mut self) -> Parsed<Sum> {
        let start = self.parser.span();
        let mut is_number = self.parser.at(Kind::Number);
        let mut product = self.factor()?;
        while self.parser.eat(Kind::Times)
            || (is_number && matches!(self.parser.peek(), Kind::Name | Kind::Open))
        {
            let sign = self.sign().unwrap_or(Int::ONE);
            is_number = self.parser.at(Kind::Number);
            let mut other = self.factor()?;
            if !other.term.is_empty() {
                std::mem::swap(&mut product, &mut other);
            }
            let (span, scale) = (self.parser.span_from(start), other.constant * sign);
            if !other.term.is_empty() {
                return Err(self.parser.fail(syntax_error(span, "events can be multiplied only by numbers")));
            }
            product = Sum { term: product.term.times(&scale), constant: product.constant * scale };
            let factors = product.term.entries().iter().map(|(_, factor)| factor);
            if factors.chain([&product.constant]).any(|factor| factor.bits() > MOST_DIGITS as u64 * 10 / 3) {
                return Err(self.too_large(span));
            }
        }
        Ok(product)
    }

    fn factor(&mut self) -> Parsed<Sum> {
        match self.parser.peek() {
            Kind::Number => Ok(Sum { constant: self.number()?, ..Sum::default() }),
            Kind::Name => Ok(Sum { term: Linear::unit(self.event()?), ..Sum::default() }),
            Kind::Open => {
                let opener = self.parser.bump().span;
                if self.depth == MAX_DEPTH {
                    let message = format!("this is nested more than {MAX_DEPTH} levels deep");
                    return Err(self.parser.fail(syntax_error(opener, message)));
                }
                self.depth += 1;
                let sum = self.sum();
                self.depth -= 1;
                sum.and_then(|sum| self.parser.expect_closer(Kind::Close, opener).map(|_| sum))
            }
            _ => Err(self.parser.expected("an event or a number")),
        }
    }

    fn event(&mut self) -> Parsed<usize> {
        let Name { text, mut span } = self.parser.bump();
        let mut name = text.to_owned();
        let inner = text.strip_prefix('"').and_then(|text| text.strip_suffix('"'));
        if let Some(inner) = inner.filter(|_| !self.reader.events.contains_key(text)) {
            let mut is_shielded = false;
            let is_kept = |&character: &char| {
                is_shielded = character == '\\' && !is_shielded;
                !is_shielded
            };
            name = inner.chars().filter(is_kept).collect();
            span = Span { start: span.start + 1, end: span.end - 1, ..span };
        }
        let Some(&event) = self.reader.events.get(name.as_str()) else {
            let error = Diagnostic::new(&UNKNOWN_NAME, span, format!("there is no event {}", quote(&name)))
                .note("a term counts inputs, outputs and synchronous labels");
            let n_candidates = if self.reader.diagnostics.len() < MOST_SUGGESTIONS { usize::MAX } else { 0 };
            return Err(self
                .parser
                .fail(error.suggest(&name, self.reader.events.keys().copied().take(n_candidates))));
        };
        self.reader.uses.push((span, event));
        Ok(event)
    }
}
