//! Textual macros. Each is known from its definition on, so none can call itself.

use crate::coord::syntax::logic::Macro;
use crate::coord::syntax::tokens::*;
use crate::diagnostic::Diagnostic;
use crate::hash::Map;
use crate::rules::UNKNOWN_NAME;
use crate::source::{Source, Span};
use crate::symbols::SymbolId;
use crate::syntax::{MAX_DEPTH, syntax_error};
use crate::wording::{count, quote};

/// Over all the steps of one expansion.
const MAX_BYTES: usize = 1_000_000;
/// Its variable must not be the parameter of a macro that calls it.
const INEV: &str = "mu _inev_ . (<true> true and [not (M)] _inev_)";
/// The words that a bracket may follow without being a call.
const OPERATORS: [&str; 6] = ["not", "and", "or", "xor", "implies", "equ"];

/// `None` if the cause has been reported already.
type Expanded<T> = Result<T, Option<Box<Diagnostic>>>;

#[derive(Clone, Default)]
pub(super) struct Macros {
    /// By name, with their calls expanded.
    known: Map<String, Vec<(Macro, SymbolId)>>,
    /// A library was not read, so a macro may be missing.
    pub(super) are_incomplete: bool,
    pub(super) uses: Vec<(Span, SymbolId)>,
}

impl Macros {
    /// Returns the place of a macro of the same file that it replaces.
    pub(super) fn add(&mut self, new: Macro, symbol: SymbolId) -> Option<Span> {
        let alike = self.known.entry(new.name.text.clone()).or_default();
        let old = alike.iter().position(|(old, _)| old.parameters.len() == new.parameters.len());
        let old =
            old.map(|index| alike.remove(index).0.name.span).filter(|old| old.file == new.name.span.file);
        alike.push((new, symbol));
        old
    }

    pub(super) fn expand(&mut self, words: &[Word]) -> Expanded<Vec<Word>> {
        self.expand_within(words, 0, &mut { MAX_BYTES })
    }

    fn expand_within(
        &mut self,
        mut words: &[Word],
        depth: usize,
        bytes_left: &mut usize,
    ) -> Expanded<Vec<Word>> {
        let mut expanded = Vec::new();
        while let Some((word, rest)) = words.split_first() {
            let is_call = word.kind == Kind::Name && rest.first().is_some_and(|next| next.kind == OPEN);
            if !is_call || OPERATORS.contains(&word.text.as_str()) {
                expanded.push(word.clone());
                words = rest;
                continue;
            }
            let too_large = || Some(Box::new(syntax_error(word.span, "this macro expands to too much text")));
            if depth == MAX_DEPTH {
                return Err(too_large());
            }
            let arguments;
            (arguments, words) = split_arguments(rest)?;
            let (parameters, body) = self.find(word, arguments.len())?;
            let arguments =
                arguments.iter().map(|argument| self.expand_within(argument, depth + 1, bytes_left));
            let arguments = arguments.collect::<Expanded<Vec<_>>>()?;
            for part in &body {
                let argument = parameters.iter().position(|parameter| *parameter == part.text);
                for written in argument.map_or(std::slice::from_ref(part), |index| &arguments[index]) {
                    *bytes_left = bytes_left.checked_sub(written.text.len() + 1).ok_or_else(too_large)?;
                    expanded.push(written.clone());
                }
            }
        }
        Ok(expanded)
    }

    /// The parameters and the body for a call.
    fn find(&mut self, name: &Word, n_arguments: usize) -> Expanded<(Vec<String>, Vec<Word>)> {
        let alike = self.known.get(&name.text).map_or(&[][..], Vec::as_slice);
        if let Some((found, symbol)) =
            alike.iter().find(|(found, _)| found.parameters.len() == n_arguments || !found.is_whole)
        {
            self.uses.push((name.span, *symbol));
            let parameters = found.parameters.iter().map(|parameter| parameter.text.clone()).collect();
            return if found.is_whole { Ok((parameters, found.body.clone())) } else { Err(None) };
        }
        if name.text == "inev" && n_arguments == 1 {
            let mut tokens = tokenize(Source::alone(INEV));
            let body = std::iter::from_fn(|| {
                (!tokens.at_end()).then(|| Word { span: name.span, ..Word::take(&mut tokens) })
            });
            return Ok((vec!["M".to_owned()], body.collect()));
        }
        let error = if alike.is_empty() && name.text != "inev" {
            let error = Diagnostic::new(
                &UNKNOWN_NAME,
                name.span,
                format!("there is no macro {} above", quote(&name.text)),
            );
            error.suggest(&name.text, self.known.keys().map(String::as_str).chain(["inev"]))
        } else {
            Diagnostic::new(
                &UNKNOWN_NAME,
                name.span,
                format!("no macro `{}` takes {}", name.text, count(n_arguments, "argument")),
            )
        };
        Err((!self.are_incomplete).then(|| Box::new(error)))
    }
}

/// Splits `(a, b) rest`.
fn split_arguments(words: &[Word]) -> Expanded<(Vec<&[Word]>, &[Word])> {
    let (mut arguments, mut start, mut depth) = (Vec::new(), 1, 0);
    for (index, word) in words.iter().enumerate() {
        match word.kind {
            OPEN | OPEN_BRACE => depth += 1,
            COMMA if depth == 1 => arguments.push(&words[std::mem::replace(&mut start, index + 1)..index]),
            CLOSE if depth == 1 => {
                arguments.extend((index > 1).then_some(&words[start..index]));
                return Ok((arguments, &words[index + 1..]));
            }
            CLOSE | CLOSE_BRACE => depth -= 1,
            _ => {}
        }
    }
    Err(Some(Box::new(syntax_error(words[0].span, "this bracket is never closed"))))
}
