//! A net as it is written, with names not yet resolved. The oWFN and PNML readers both give this tree.

pub(super) mod comments;
mod condition;
mod owfn;
pub mod terms;
mod tokens;
mod words;

pub(super) use condition::BLANKS_NEEDED;
pub use owfn::parse;
pub use tokens::{KEYWORDS, is_name, is_name_character};
pub(super) use words::spell_name;

use super::model::{EventKind, MOST_TOKENS};
use crate::ilp::Formula;
use crate::syntax::{Name, syntax_error};
use crate::wording::quote;
use crate::{Diagnostic, Span};

#[derive(Default)]
pub struct Tree<'a> {
    pub declarations: Vec<Declaration<'a>>,
    pub ports: Vec<Port<'a>>,
    pub initial: Vec<Weighted<'a>>,
    pub ending: Option<Ending<'a>>,
    /// Part of the initial marking or of the ending could not be read.
    pub has_broken_marking: bool,
    /// Where findings about the net as a whole are shown.
    pub ending_span: Span,
    pub transitions: Vec<Transition<'a>>,
    /// Without their delimiters.
    pub comments: Vec<Span>,
    /// The first capacity, cost or role. None of them affects a profile.
    pub decoration: Option<Span>,
    /// Text that may have declared names was passed over after an error.
    pub has_gaps: bool,
    /// Further uses of names, which only editors need: in PNML's arcs and reference nodes.
    pub mentions: Vec<Name<'a>>,
    /// PNML's arcs with no transition at either end.
    pub loose_arcs: Vec<[Name<'a>; 2]>,
    /// Two arcs with the same ends count as one with the sum of their weights.
    pub adds_parallel_arcs: bool,
}

pub struct Declaration<'a> {
    pub name: Name<'a>,
    pub extent: Span,
    pub sort: Sort,
    /// An index into the tree's ports.
    pub port: Option<usize>,
    /// The text that a PNML editor shows for it.
    pub caption: Option<&'a str>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Place,
    Event(EventKind),
    Role,
}

pub struct Port<'a> {
    pub name: Name<'a>,
    pub extent: Span,
    /// Interface names that are declared elsewhere.
    pub members: Vec<Name<'a>>,
}

#[derive(Clone, Copy)]
pub struct Weighted<'a> {
    pub name: Name<'a>,
    pub weight: i64,
}

pub enum Ending<'a> {
    Markings(Vec<Vec<Weighted<'a>>>),
    Condition(Condition<'a>),
}

pub struct Condition<'a> {
    /// Its indices are into `compared`.
    pub formula: Formula,
    pub compared: Vec<Name<'a>>,
    /// The places that it does not mention must be empty.
    pub empties_others: bool,
}

impl Default for Condition<'_> {
    fn default() -> Self {
        Condition { formula: Formula::TRUE, compared: Vec::new(), empties_others: false }
    }
}

pub struct Transition<'a> {
    pub name: Name<'a>,
    pub extent: Span,
    pub caption: Option<&'a str>,
    pub consume: Vec<Weighted<'a>>,
    pub produce: Vec<Weighted<'a>>,
    pub synchronize: Vec<Weighted<'a>>,
    pub roles: Vec<Name<'a>>,
    /// Part of it could not be read, so it is left out of the behaviour.
    pub is_broken: bool,
}

impl<'a> Transition<'a> {
    pub fn named(name: Name<'a>) -> Self {
        Transition {
            name,
            extent: name.span,
            caption: None,
            consume: Vec::new(),
            produce: Vec::new(),
            synchronize: Vec::new(),
            roles: Vec::new(),
            is_broken: false,
        }
    }
}

/// Reads a weight or a number of tokens.
pub fn count(written: Name<'_>) -> Result<i64, Box<Diagnostic>> {
    let message = if written.text.is_empty() || !written.text.bytes().all(|byte| byte.is_ascii_digit()) {
        format!("expected a whole number that is not negative, found {}", quote(written.text))
    } else if let Ok(count @ ..=MOST_TOKENS) = written.text.parse() {
        return Ok(count);
    } else {
        "this number is above the limit of 10^18".to_owned()
    };
    Err(Box::new(syntax_error(written.span, message)))
}
