//! Properties, in alternation-free MCL without data.
//!
//! Macros are expanded as text, the result is parsed into a [`Formula`] whose actions are sets of labels,
//! and that is compiled into a [`Program`], which the solver evaluates on a stored graph.

mod actions;
mod counterexample;
mod formula;
mod logic;
mod macros;
mod parser;
mod pattern;
mod program;
mod solve;

pub use actions::Alphabet;
pub(crate) use counterexample::Refutation;
pub(crate) use formula::{Formula, Path};
pub use logic::{Logic, PropertyOptions};
pub(crate) use program::{Fairness, Program};
pub(crate) use solve::{Judgement, judge};

use crate::diagnostic::Diagnostic;
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Property {
    pub name: String,
    /// Its name, or the start of its formula if it has a file of its own.
    pub span: Span,
    /// It is written with the keyword `property`.
    pub(crate) is_declared: bool,
    pub is_fair: bool,
    pub on_controller: bool,
    /// The warnings that are due once it is judged on the controller.
    hidden_labels: Vec<Diagnostic>,
    pub(crate) formula: Formula,
    pub(crate) program: Program,
}
