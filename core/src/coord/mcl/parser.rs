//! State formulas. They are read from a text that is put together from the expanded words, and every
//! place in it is then led back to the word's own place.

use super::actions::Alphabet;
use super::formula::{Formula, Labels};
use crate::coord::syntax::tokens::*;
use crate::diagnostic::Diagnostic;
use crate::rules::UNKNOWN_NAME;
use crate::source::{Source, Span};
use crate::syntax::{Parsed, syntax_error};
use crate::wording::quote;

const PATTERN_STEPS: usize = 20_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    Equ,
    Implies,
    Or,
    Xor,
    And,
}

impl Operator {
    pub(super) fn at(tokens: &Tokens<'_>, weakest: u8) -> Option<Operator> {
        let operator = match tokens.current().text {
            "equ" => Operator::Equ,
            "implies" => Operator::Implies,
            "or" => Operator::Or,
            "xor" => Operator::Xor,
            "and" => Operator::And,
            _ => return None,
        };
        (operator.precedence() >= weakest).then_some(operator)
    }

    pub(super) fn precedence(self) -> u8 {
        match self {
            Operator::Equ => 0,
            Operator::Implies => 1,
            Operator::Or | Operator::Xor => 2,
            Operator::And => 3,
        }
    }

    pub(super) fn apply(self, left: bool, right: bool) -> bool {
        match self {
            Operator::Equ => left == right,
            Operator::Implies => !left || right,
            Operator::Or => left || right,
            Operator::Xor => left != right,
            Operator::And => left && right,
        }
    }
}

pub(super) struct Reader<'r, 'a> {
    pub(super) alphabet: &'r Alphabet<'a>,
    pub(super) actions: Vec<Labels>,
    pub(super) label_uses: Vec<(Span, u32)>,
    /// The warnings that are due if the property is later judged on the controller.
    pub(super) hidden_labels: Vec<Diagnostic>,
    pub(super) pattern_steps: usize,
    pub(super) is_whole: bool,
    words: &'r [Word],
    /// Where each word starts in the text.
    starts: Vec<u32>,
    /// The fixed points around the place being read, and their numbers.
    scope: Vec<(String, usize)>,
    n_binders: usize,
}

impl<'r, 'a> Reader<'r, 'a> {
    /// There must be at least one word.
    pub(super) fn new(words: &'r [Word], alphabet: &'r Alphabet<'a>) -> Self {
        let starts = words
            .iter()
            .scan(0, |next, word| Some(std::mem::replace(next, *next + word.text.len() as u32 + 1)));
        let (actions, label_uses, scope) = Default::default();
        let (starts, pattern_steps) = (starts.collect(), PATTERN_STEPS);
        Reader {
            alphabet,
            actions,
            label_uses,
            hidden_labels: Vec::new(),
            pattern_steps,
            is_whole: true,
            words,
            starts,
            scope,
            n_binders: 0,
        }
    }

    pub(super) fn read(&mut self) -> (Option<Formula>, Vec<Diagnostic>) {
        let text = self.words.iter().map(|word| word.text.as_str()).collect::<Vec<_>>().join(" ");
        let mut tokens = tokenize(Source::alone(&text));
        let formula = self.formula(&mut tokens, 0).and_then(|formula| match tokens.at_end() {
            true => Ok(formula),
            false => Err(tokens.expected("`and`, `or`, `implies` or the end of the formula")),
        });
        let mut diagnostics = tokens.finish();
        if formula.is_err() {
            // The last label of a formula that is cut short is seldom whole.
            diagnostics
                .retain(|found| found.rule.code == "syntax-error" || found.span.end < text.len() as u32);
        }
        for diagnostic in &mut diagnostics {
            let labels = diagnostic.labels.iter_mut().map(|label| &mut label.span);
            let edits = diagnostic.fixes.iter_mut().flat_map(|fix| &mut fix.edits).map(|edit| &mut edit.span);
            labels.chain(edits).chain([&mut diagnostic.span]).for_each(|span| *span = self.place(*span));
        }
        (formula.ok().filter(|_| self.is_whole), diagnostics)
    }

    /// Where the author wrote what lies at `span` in the text.
    pub(super) fn place(&self, span: Span) -> Span {
        let word_at =
            |offset: u32| self.words[self.starts.partition_point(|&start| start <= offset) - 1].span;
        let (first, last) = (word_at(span.start), word_at(span.end));
        match span.start == span.end {
            true => last.after(),
            false if first.file == last.file && first <= last => first.to(last),
            false => first,
        }
    }

    /// Reads operands that are joined by operators of at least this precedence.
    fn formula(&mut self, tokens: &mut Tokens<'_>, weakest: u8) -> Parsed<Formula> {
        tokens.nested(|tokens| {
            let mut left = self.unary(tokens)?;
            while let Some(operator) = Operator::at(tokens, weakest) {
                tokens.bump();
                let right = self.formula(tokens, operator.precedence() + 1)?;
                left = match (operator, left) {
                    (Operator::And, Formula::Junction { all: all @ true, mut parts })
                    | (Operator::Or, Formula::Junction { all: all @ false, mut parts }) => {
                        parts.push(right);
                        Formula::Junction { all, parts }
                    }
                    (_, left) => {
                        tokens.deepen()?;
                        combine(operator, left, right)
                    }
                };
            }
            Ok(left)
        })
    }

    fn operand_formula(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Box<Formula>> {
        tokens.nested(|tokens| self.unary(tokens)).map(Box::new)
    }

    fn unary(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Formula> {
        let kind = tokens.peek();
        if !matches!(kind, Kind::Name | OPEN | LESS | OPEN_SQUARE | AT) || Operator::at(tokens, 0).is_some() {
            return Err(tokens.expected("a formula, such as `[true* . LABEL] false`"));
        }
        let word = tokens.bump();
        Ok(match word.text {
            "true" | "false" => Formula::Constant(word.text == "true"),
            "not" => Formula::Not(self.operand_formula(tokens)?),
            "(" => (self.formula(tokens, 0)?, tokens.expect_closer(CLOSE, word.span)?).0,
            "@" => {
                let opener = tokens.expect(OPEN)?.span;
                (Formula::Forever(self.path(tokens)?), tokens.expect_closer(CLOSE, opener)?).0
            }
            "<" | "[" => {
                let (all, path) = (kind == OPEN_SQUARE, self.path(tokens)?);
                tokens.expect_closer(if all { CLOSE_SQUARE } else { GREATER }, word.span)?;
                // The old `@ (R)` is a formula of its own.
                let is_forever =
                    if all { tokens.eat(NEVER) } else { tokens.nth(1).kind != OPEN && tokens.eat(AT) };
                match (is_forever, all) {
                    (true, true) => Formula::Forever(path).negated(),
                    (true, false) => Formula::Forever(path),
                    (false, _) => Formula::Modal { all, path, body: self.operand_formula(tokens)? },
                }
            }
            "mu" | "nu" => {
                let (variable, binder) = (tokens.expect(Kind::Name)?, self.n_binders);
                tokens.expect(DOT)?;
                self.n_binders += 1;
                self.scope.push((variable.text.to_owned(), binder));
                let body = self.operand_formula(tokens)?;
                self.scope.pop();
                Formula::Fixpoint {
                    least: word.text == "mu",
                    binder,
                    body,
                    span: self.place(word.span.to(variable.span)),
                }
            }
            name => match self.scope.iter().rfind(|(bound, _)| bound == name) {
                Some(&(_, binder)) => Formula::Variable { binder, span: self.place(word.span) },
                None => return Err(tokens.fail(self.unbound(name, word.span))),
            },
        })
    }

    fn unbound(&self, name: &str, span: Span) -> Diagnostic {
        let is_bound =
            |[binder, variable]: &[Word; 2]| matches!(&*binder.text, "mu" | "nu") && variable.text == name;
        if self.words.array_windows().any(is_bound) {
            let error = syntax_error(span, format!("`{name}` is used outside its fixed point"));
            return error.help(format!(
                "a fixed point binds tighter than `and` and `or`, so write `mu {name} . (…)`"
            ));
        }
        Diagnostic::new(&UNKNOWN_NAME, span, format!("{} is not a variable or a macro", quote(name)))
            .help("a label stands inside a modality, as in `<LABEL> true`")
    }
}

fn combine(operator: Operator, left: Formula, right: Formula) -> Formula {
    match operator {
        Operator::And | Operator::Or => {
            Formula::Junction { all: operator == Operator::And, parts: vec![left, right] }
        }
        Operator::Implies => Formula::Junction { all: false, parts: vec![left.negated(), right] },
        Operator::Equ => Formula::Equivalent(Box::new([left, right])),
        Operator::Xor => Formula::Equivalent(Box::new([left, right])).negated(),
    }
}
