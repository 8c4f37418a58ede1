//! Action formulas, which are evaluated into sets of labels as they are read, and paths over them.

use super::formula::{Labels, Path};
use super::parser::{Operator, Reader};
use super::pattern::Pattern;
use crate::coord::model::Model;
use crate::coord::rules::ABSENT_LABEL;
use crate::coord::syntax::tokens::*;
use crate::diagnostic::Diagnostic;
use crate::lts::INTERNAL;
use crate::rules::UNKNOWN_NAME;
use crate::source::Span;
use crate::syntax::{Name, Parsed, syntax_error};
use crate::wording::{list, quote};

/// The labels that formulas may name.
pub struct Alphabet<'a> {
    labels: Vec<String>,
    model: Option<&'a Model>,
    /// Whether text with errors may have been meant to declare a name.
    may_be_missing: Box<dyn Fn(&str) -> bool + 'a>,
}

impl<'a> Alphabet<'a> {
    /// That of a plain LTS, which may well lack a label that a property forbids.
    pub fn of_labels(labels: &[String]) -> Self {
        Alphabet { labels: labels.to_vec(), model: None, may_be_missing: Box::new(|_| false) }
    }

    pub fn of_model(model: &'a Model, may_be_missing: impl Fn(&str) -> bool + 'a) -> Self {
        Alphabet { labels: model.labels(), model: Some(model), may_be_missing: Box::new(may_be_missing) }
    }

    fn those(&self, test: impl FnMut(&String) -> bool) -> Labels {
        self.labels.iter().map(test).collect()
    }
}

enum Operand {
    Action(Labels),
    Path(Path),
}

impl Reader<'_, '_> {
    pub(super) fn path(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Path> {
        let operand = self.choice(tokens)?;
        Ok(self.as_path(operand))
    }

    fn as_path(&mut self, operand: Operand) -> Path {
        match operand {
            Operand::Path(path) => path,
            Operand::Action(labels) => {
                Path::Step(self.actions.iter().position(|other| *other == labels).unwrap_or_else(|| {
                    self.actions.push(labels);
                    self.actions.len() - 1
                }))
            }
        }
    }

    fn choice(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Operand> {
        let alternatives = tokens.separated(BAR, |tokens| {
            let parts = tokens.separated(DOT, |tokens| tokens.nested(|tokens| self.repetition(tokens)))?;
            Ok(self.join(parts, Path::Sequence))
        })?;
        Ok(self.join(alternatives, Path::Choice))
    }

    fn join(&mut self, mut parts: Vec<Operand>, join: fn(Vec<Path>) -> Path) -> Operand {
        if parts.len() == 1 {
            return parts.swap_remove(0);
        }
        Operand::Path(join(parts.into_iter().map(|part| self.as_path(part)).collect()))
    }

    fn repetition(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Operand> {
        let start = tokens.span();
        let mut operand = self.action(tokens, 0)?;
        loop {
            let (least, most) = match tokens.peek() {
                STAR => (0, None),
                PLUS => (1, None),
                QUESTION => (0, Some(1)),
                OPEN_BRACE => interval(tokens)?,
                _ => return Ok(operand),
            };
            tokens.bump();
            tokens.deepen()?;
            let body = Box::new(self.as_path(operand));
            operand =
                Operand::Path(Path::Repeat { body, least, most, span: self.place(tokens.span_from(start)) });
        }
    }

    /// Reads operands that are joined by operators of at least this precedence.
    fn action(&mut self, tokens: &mut Tokens<'_>, weakest: u8) -> Parsed<Operand> {
        let mut left = self.operand(tokens)?;
        while let Some(operator) = Operator::at(tokens, weakest) {
            let word = tokens.bump();
            let right = self.action(tokens, operator.precedence() + 1)?;
            let pairs = labels_for(word, left, tokens)?.into_iter().zip(labels_for(word, right, tokens)?);
            left = Operand::Action(pairs.map(|(a, b)| operator.apply(a, b)).collect());
        }
        Ok(left)
    }

    fn operand(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Operand> {
        let (kind, word) = (tokens.peek(), tokens.current());
        if matches!(kind, Kind::Text | Kind::Pattern) {
            return self.text(tokens).map(Operand::Action);
        } else if !matches!(kind, Kind::Name | OPEN | OPEN_BRACE) || Operator::at(tokens, 0).is_some() {
            return Err(tokens.expected("a label, a pattern or `true`"));
        }
        tokens.bump();
        Ok(Operand::Action(match word.text {
            "(" => {
                let inside = self.choice(tokens)?;
                return tokens.expect_closer(CLOSE, word.span).map(|_| inside);
            }
            "nil" => return Ok(Operand::Path(Path::Sequence(Vec::new()))),
            "not" => {
                let operand = tokens.nested(|tokens| self.operand(tokens))?;
                labels_for(word, operand, tokens)?.into_iter().map(|holds| !holds).collect()
            }
            "true" | "false" => self.alphabet.those(|_| word.text == "true"),
            "tau" => self.alphabet.those(|label| *label == self.alphabet.labels[INTERNAL as usize]),
            "{" => {
                let (gate, has_values) = (tokens.expect(Kind::Name)?, tokens.eat(ELLIPSIS));
                tokens.expect_closer(CLOSE_BRACE, word.span)?;
                self.gate(gate, has_values, tokens)
            }
            _ => self.gate(word, false, tokens),
        }))
    }

    /// CADP writes gates in upper case, so a name that no label has is tried in that.
    fn gate(&mut self, gate: Name<'_>, has_values: bool, tokens: &mut Tokens<'_>) -> Labels {
        let with_gate = |name: &str| {
            let fits = |rest: &str| rest.is_empty() || (has_values && rest.starts_with([' ', '(', '!']));
            self.alphabet.those(|label| label.strip_prefix(name).is_some_and(fits))
        };
        let labels = with_gate(gate.text);
        match (labels.iter().position(|&holds| holds), self.alphabet.model) {
            (Some(label), _) => self.label_uses.push((self.place(gate.span), label as u32)),
            (None, None) => {
                let in_upper_case = with_gate(&gate.text.to_uppercase());
                return self.warn_if_absent(in_upper_case, gate.span, tokens);
            }
            (None, Some(_)) => {
                self.is_whole = false;
                if !(self.alphabet.may_be_missing)(gate.text) {
                    tokens.report(self.unknown_label(gate));
                }
                return labels;
            }
        }
        self.warn_if_absent(labels, gate.span, tokens)
    }

    fn unknown_label(&self, gate: Name<'_>) -> Diagnostic {
        let error =
            Diagnostic::new(&UNKNOWN_NAME, gate.span, format!("there is no label {}", quote(gate.text)));
        let labels = || self.alphabet.labels.iter().map(String::as_str);
        let meant = ["_EM", "_REC"].map(|ending| format!("{}{ending}", gate.text));
        if !labels().any(|label| label == meant[0]) {
            return error.suggest(gate.text, labels());
        }
        let error = error
            .help(format!("write {}, for the sending or the receiving of the message", list(&meant, "or")));
        meant.iter().fold(error, |error, label| error.fix(format!("Change to `{label}`"), gate.span, label))
    }

    /// Texts and patterns, joined by `#`.
    fn text(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Labels> {
        let (start, mut is_pattern) = (tokens.span(), false);
        let pieces = tokens.separated(HASH, |tokens| match tokens.peek() {
            Kind::Text | Kind::Pattern => {
                is_pattern |= tokens.at(Kind::Pattern);
                Ok(unquote(tokens.bump().text))
            }
            _ => Err(tokens.expected("a text or a pattern")),
        })?;
        let (text, span) = (pieces.concat(), tokens.span_from(start));
        let labels = if is_pattern {
            let matched = Pattern::new(&text).and_then(|pattern| {
                let each =
                    self.alphabet.labels.iter().map(|label| pattern.matches(label, &mut self.pattern_steps));
                each.collect::<Option<_>>().ok_or("matching it takes too long")
            });
            matched.map_err(|cause| {
                tokens.fail(syntax_error(span, format!("this pattern cannot be used: {cause}")))
            })?
        } else {
            self.alphabet.those(|label| *label == text || (label == "i" && text == "tau"))
        };
        Ok(self.warn_if_absent(labels, span, tokens))
    }

    fn warn_if_absent(&mut self, labels: Labels, span: Span, tokens: &mut Tokens<'_>) -> Labels {
        let (written, model) = (quote(tokens.source().slice(span)), self.alphabet.model);
        let warning = |span, fault: &str| {
            Diagnostic::new(&ABSENT_LABEL, span, format!("{written} {fault}"))
                .note("a property about a step that never occurs may hold for no good reason")
        };
        let is_hidden = |label| model.is_some_and(|model| model.is_hidden(label));
        if !labels.contains(&true) {
            if !model.is_some_and(|model| model.gaps.any()) {
                tokens.report(warning(span, "matches no label"));
            }
        } else if labels.iter().zip(0..).all(|(&holds, label)| !holds || is_hidden(label)) {
            let fault = "is hidden in the controller, which does not see what managers receive";
            self.hidden_labels.push(warning(self.place(span), fault));
        }
        labels
    }
}

fn labels_for(operator: Name<'_>, operand: Operand, tokens: &mut Tokens<'_>) -> Parsed<Labels> {
    match operand {
        Operand::Action(labels) => Ok(labels),
        Operand::Path(_) => Err(tokens.fail(syntax_error(
            operator.span,
            format!("`{}` applies to labels, not to paths", operator.text),
        ))),
    }
}

/// Reads `{n`, `{n,` or `{n,m`, and stops at the closing brace.
fn interval(tokens: &mut Tokens<'_>) -> Parsed<(usize, Option<usize>)> {
    let number = |tokens: &mut Tokens<'_>, least: usize| match tokens.current().text.parse() {
        Ok(number) if number >= least => Ok((number, tokens.bump()).0),
        _ => Err(tokens.expected(&format!("a number of at least {least}"))),
    };
    tokens.bump();
    let least = number(tokens, 0)?;
    let most = match tokens.eat(COMMA) {
        true if tokens.at(CLOSE_BRACE) => None,
        true => Some(number(tokens, least)?),
        false => Some(least),
    };
    if tokens.at(CLOSE_BRACE) { Ok((least, most)) } else { Err(tokens.expected("`}`")) }
}
