//! The tree of a `.dnet` file.

mod expression;
mod grammar;
mod lexer;

pub(super) use grammar::parse;
pub(super) use lexer::{is_word, unescape};

use crate::source::Span;
use crate::syntax::Name;

/// None is reserved: a token may be called `read`.
pub const KEYWORDS: &[&str] = &[
    "initial",
    "symbol",
    "transition",
    "observe",
    "read",
    "consume",
    "choose",
    "when",
    "produce",
    "alarm",
    "for",
    "in",
    "and",
    "or",
    "not",
];

#[derive(Default)]
pub(super) struct File<'a> {
    pub(super) initial: Vec<Item<'a>>,
    pub(super) symbols: Vec<Name<'a>>,
    pub(super) transitions: Vec<Transition<'a>>,
    pub(super) observations: Vec<Observation<'a>>,
    /// Text outside every transition and observation was skipped, so any name may be declared there.
    pub(super) is_broken: bool,
}

pub(super) struct Transition<'a> {
    pub(super) name: Name<'a>,
    /// `None` if they could not be read.
    pub(super) parameters: Option<Vec<Name<'a>>>,
    pub(super) clauses: Vec<Clause<'a>>,
    pub(super) extent: Span,
    pub(super) is_broken: bool,
}

pub(super) enum Clause<'a> {
    Read(Vec<Item<'a>>),
    Consume(Vec<Item<'a>>),
    Choose(Vec<Range<'a>>),
    When(Vec<Expression<'a>>),
    Produce(Vec<Item<'a>>),
    Alarm { sensor: Name<'a>, alarm: Term<'a> },
}

pub(super) struct Observation<'a> {
    pub(super) name: Name<'a>,
    pub(super) lines: Vec<(Name<'a>, Vec<Item<'a>>)>,
    pub(super) extent: Span,
    pub(super) is_broken: bool,
}

/// `p(k) for k in 1..n`.
pub(super) struct Item<'a> {
    pub(super) term: Term<'a>,
    pub(super) ranges: Vec<Range<'a>>,
}

pub(super) struct Term<'a> {
    pub(super) name: Name<'a>,
    pub(super) arguments: Vec<Expression<'a>>,
    pub(super) span: Span,
}

/// `k in 1..n`.
pub(super) struct Range<'a> {
    pub(super) variable: Name<'a>,
    pub(super) low: Expression<'a>,
    pub(super) high: Expression<'a>,
}

pub(super) struct Expression<'a> {
    pub(super) kind: ExpressionKind<'a>,
    pub(super) span: Span,
}

pub(super) enum ExpressionKind<'a> {
    /// `None` if it does not fit 64 bits.
    Integer(Option<i64>),
    Text(String),
    Name(Name<'a>),
    Not(Box<Expression<'a>>),
    Binary(Operator, Box<[Expression<'a>; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Operator {
    /// Higher binds tighter. `not` has 3.
    fn precedence(self) -> u8 {
        match self {
            Operator::Or => 1,
            Operator::And => 2,
            Operator::Add | Operator::Subtract => 5,
            Operator::Multiply | Operator::Divide | Operator::Remainder => 6,
            _ => 4,
        }
    }

    pub(super) fn takes_conditions(self) -> bool {
        self.precedence() <= 2
    }

    pub(super) fn gives_condition(self) -> bool {
        self.precedence() <= 4
    }
}
