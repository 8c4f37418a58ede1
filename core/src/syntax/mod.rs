//! The error-tolerant parser kit that every grammar is written with.
//!
//! A grammar cuts its text into tokens with a [`Lexer`], and builds its own tree with a [`Parser`],
//! one function for each production. A production that fails reports once and returns [`Reported`].
//! The nearest enclosing [`Parser::items`] then skips to where the next item may start.

mod lexer;
mod parser;
#[cfg(test)]
mod tests;

pub use lexer::{Lexer, is_blank, is_line_end};
pub use parser::{Checkpoint, MAX_DEPTH, Parsed, Parser, Reported};

use crate::diagnostic::Diagnostic;
use crate::rules::SYNTAX_ERROR;
use crate::source::Span;

pub trait TokenKind: Copy + Eq {
    /// Ends every list of tokens.
    const END: Self;

    /// As it reads after "expected": "a name", or "`;`".
    fn describe(self) -> &'static str;
}

#[derive(Clone, Copy, Debug)]
pub struct Token<K> {
    pub kind: K,
    /// No other token stands before it on its line.
    pub starts_line: bool,
    start: u32,
    end: u32,
}

/// A word of the source, with its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

pub fn syntax_error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(&SYNTAX_ERROR, span, message)
}

/// A file in the wrong language would otherwise give an error for every word.
const MAX_ERRORS: usize = 100;

fn record(diagnostics: &mut Vec<Diagnostic>, diagnostic: Diagnostic) {
    match diagnostics.len() {
        ..MAX_ERRORS => diagnostics.push(diagnostic),
        MAX_ERRORS => diagnostics.push(diagnostic.note("later syntax errors in this file are not shown")),
        _ => {}
    }
}
